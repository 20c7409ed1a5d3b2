//! GL's errors, with a message beside the code.

/// What `glGetError` returns. Cast it with `as u32` for GL's number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorCode {
    /// `GL_INVALID_ENUM`
    InvalidEnum = 0x0500,
    /// `GL_INVALID_VALUE`
    InvalidValue,
    /// `GL_INVALID_OPERATION`
    InvalidOperation,
    /// `GL_STACK_OVERFLOW`
    StackOverflow,
    /// `GL_STACK_UNDERFLOW`
    StackUnderflow,
    /// `GL_OUT_OF_MEMORY`: the recording would pass the triangle budget.
    OutOfMemory,
}

impl ErrorCode {
    /// GL's name, without `GL_`.
    pub(crate) fn name(self) -> &'static str {
        const NAMES: [&str; 6] = [
            "INVALID_ENUM",
            "INVALID_VALUE",
            "INVALID_OPERATION",
            "STACK_OVERFLOW",
            "STACK_UNDERFLOW",
            "OUT_OF_MEMORY",
        ];
        NAMES[self as usize - Self::InvalidEnum as usize]
    }

    pub(super) fn because(self, message: impl Into<String>) -> Error {
        Error { code: self, message: message.into() }
    }
}

/// A call that GL refuses. It changed no state and drew nothing.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("GL_{}: {message}", code.name())]
pub struct Error {
    code: ErrorCode,
    message: String,
}

impl Error {
    /// The code that [`Context::get_error`](super::Context::get_error) would report.
    pub fn code(&self) -> ErrorCode {
        self.code
    }
}

impl From<std::convert::Infallible> for Error {
    fn from(never: std::convert::Infallible) -> Self {
        match never {}
    }
}

pub(super) type Result<T = ()> = std::result::Result<T, Error>;

pub(super) fn require_finite(what: &str, values: &[f64]) -> Result {
    match values.iter().find(|&&value| !(value as f32).is_finite()) {
        Some(value) => Err(ErrorCode::InvalidValue.because(format!("{what} must be finite in f32, not {value:e}"))),
        None => Ok(()),
    }
}
