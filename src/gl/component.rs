//! The number types of glColor and glNormal (OpenGL 2.1, table 2.9).

/// A component of a colour or a normal. Floats are taken as they are. As in GL, the whole range of
/// an unsigned integer is 0 to 1, and of a signed one -1 to 1.
///
/// `i32` and `u32` are left out, so that `[1, 0, 0]` is a compile error and not black.
pub trait Component: Copy + sealed::ToReal {}

mod sealed {
    pub trait ToReal {
        fn to_real(self) -> f64;
    }
}

macro_rules! components {
    ($($($number:ty),+ => |$value:ident, $most:pat_param| $real:expr;)+) => {$($(
        impl Component for $number {}

        impl sealed::ToReal for $number {
            fn to_real(self) -> f64 {
                let ($value, $most) = (f64::from(self), f64::from(<$number>::MAX));
                $real
            }
        }
    )+)+};
}

components! {
    f32, f64 => |value, _| value;
    u8, u16 => |value, most| value / most;
    i8, i16 => |value, most| (2.0 * value + 1.0) / (2.0 * most + 1.0);
}
