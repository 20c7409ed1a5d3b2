//! The context: its state, the error flag, the enables and the attribute stack.

use super::enums::TEXTURE0;
use super::error::Result;
use super::maps::Maps;
use super::primitive::OpenPrimitive;
use super::recording::Recording;
use super::{AttribMask, Capability, Error, ErrorCode};
use crate::geometry::Point;
use crate::vertex::Channel;
use crate::{Plan, VertexFormat};

const STACK_DEPTH: usize = 16;
const TEXTURE_UNITS: u32 = 32;

/// OpenGL's evaluator state, and a recording of what has been drawn under it.
///
/// Every call returns its error and also sets the flag that [`Self::get_error`] reads. Enum
/// arguments take either the typed value or GL's number as a `u32`. Reals are `f32` or `f64`.
#[derive(Debug)]
pub struct Context {
    pub(super) maps: Maps,
    pub(super) state: State,
    stack: Vec<(AttribMask, State)>,
    error: Option<ErrorCode>,
    /// Between Begin and End.
    pub(super) open: Option<OpenPrimitive>,
    pub(super) recording: Recording,
}

/// All that the attribute stack can save.
#[derive(Clone, Debug)]
pub(super) struct State {
    enabled: u32,
    /// The grid of MapGrid1, then those in u and v of MapGrid2.
    pub grids: [GridAxis; 3],
    pub current: [Point; Channel::COUNT],
    pub texture_unit: u32,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct GridAxis {
    pub segments: i32,
    pub ends: [f64; 2],
}

impl State {
    pub fn is_enabled(&self, capability: Capability) -> bool {
        self.enabled & capability.bit() != 0
    }

    /// Whether the map with this [`Target::index`](super::Target::index) is enabled.
    pub fn has_map(&self, index: usize) -> bool {
        self.enabled >> index & 1 == 1
    }
}

impl Default for Context {
    fn default() -> Self {
        Self::new()
    }
}

impl Context {
    /// A context in GL's initial state, whose vertices are [`VertexFormat::OPENGL`].
    pub fn new() -> Self {
        Self::with_format(VertexFormat::OPENGL)
    }

    /// The same with smaller vertices, which evaluate faster. Without
    /// [`Attribute::W`](crate::Attribute::W), positions are divided by their w.
    pub fn with_format(format: VertexFormat) -> Self {
        let grids = [GridAxis { segments: 1, ends: [0.0, 1.0] }; 3];
        Self {
            maps: Maps::new(),
            state: State { enabled: 0, grids, current: Channel::ALL.map(Channel::default_value), texture_unit: 0 },
            stack: Vec::new(),
            error: None,
            open: None,
            recording: Recording::new(format),
        }
    }

    /// Hands over what has been drawn since the last call, like a display list, and keeps the
    /// state. The plan has one [`Draw`](crate::Draw) for each End or EvalMesh that drew something.
    pub fn take_plan(&mut self) -> std::result::Result<Plan, Error> {
        self.outside_primitive("take_plan", |gl| Ok(gl.recording.take()))
    }

    /// `glGetError`: the first error since the last call. Between Begin and End it is itself an
    /// error, and returns none.
    pub fn get_error(&mut self) -> Option<ErrorCode> {
        self.outside_primitive("GetError", |gl| Ok(gl.error.take())).ok()?
    }

    /// `glEnable`
    pub fn enable(&mut self, capability: impl TryInto<Capability, Error: Into<Error>>) -> Result {
        self.outside_primitive("Enable", |gl| {
            gl.state.enabled |= convert(capability)?.bit();
            Ok(())
        })
    }

    /// `glDisable`
    pub fn disable(&mut self, capability: impl TryInto<Capability, Error: Into<Error>>) -> Result {
        self.outside_primitive("Disable", |gl| {
            gl.state.enabled &= !convert(capability)?.bit();
            Ok(())
        })
    }

    /// `glIsEnabled`
    pub fn is_enabled(&mut self, capability: impl TryInto<Capability, Error: Into<Error>>) -> Result<bool> {
        self.outside_primitive("IsEnabled", |gl| Ok(gl.state.is_enabled(convert(capability)?)))
    }

    /// `glActiveTexture`, with GL's number: `GL_TEXTURE0` is `0x84C0`. Its only effect is that
    /// maps are refused while another unit is active.
    pub fn active_texture(&mut self, texture: u32) -> Result {
        self.outside_primitive("ActiveTexture", |gl| {
            let unit = texture.checked_sub(TEXTURE0).filter(|&unit| unit < TEXTURE_UNITS);
            gl.state.texture_unit =
                unit.ok_or_else(|| ErrorCode::InvalidEnum.because(format!("{texture:#06x} is not a texture unit")))?;
            Ok(())
        })
    }

    /// `glPushAttrib`. The stack holds 16 entries.
    pub fn push_attrib(&mut self, mask: impl Into<AttribMask>) -> Result {
        self.outside_primitive("PushAttrib", |gl| {
            if gl.stack.len() == STACK_DEPTH {
                return Err(
                    ErrorCode::StackOverflow.because(format!("the attribute stack holds {STACK_DEPTH} entries"))
                );
            }
            gl.stack.push((mask.into(), gl.state.clone()));
            Ok(())
        })
    }

    /// `glPopAttrib`
    pub fn pop_attrib(&mut self) -> Result {
        self.outside_primitive("PopAttrib", |gl| {
            let (mask, saved) =
                gl.stack.pop().ok_or_else(|| ErrorCode::StackUnderflow.because("the attribute stack is empty"))?;
            if mask.meets(AttribMask::ENABLE | AttribMask::EVAL) {
                gl.state.enabled = saved.enabled;
            }
            if mask.meets(AttribMask::EVAL) {
                gl.state.grids = saved.grids;
            }
            if mask.meets(AttribMask::CURRENT) {
                gl.state.current = saved.current;
            }
            if mask.meets(AttribMask::TEXTURE) {
                gl.state.texture_unit = saved.texture_unit;
            }
            Ok(())
        })
    }

    /// Runs a call, and keeps its error if the flag is clear.
    pub(super) fn flagged<T>(&mut self, call: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        call(self).inspect_err(|error| _ = self.error.get_or_insert(error.code()))
    }

    /// The same, for a call that is illegal between Begin and End.
    pub(super) fn outside_primitive<T>(&mut self, name: &str, call: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.flagged(|gl| match gl.open {
            Some(_) => Err(ErrorCode::InvalidOperation.because(format!("{name} is not allowed between Begin and End"))),
            None => call(gl),
        })
    }

    pub(crate) fn draw_count(&self) -> usize {
        self.recording.plan.draws.len()
    }
}

pub(super) fn convert<T>(value: impl TryInto<T, Error: Into<Error>>) -> Result<T> {
    value.try_into().map_err(Into::into)
}
