//! The plugin as an application uses it. Tests that draw need a Vulkan, Metal or Direct3D adapter, and no window.

mod host;
mod log;
mod patches;
mod plates;
mod scenes;
mod studio;
