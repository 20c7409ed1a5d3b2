//! The free format of the global and parameter sections: numbers and `nH` strings between delimiters.

#[derive(Clone, Copy)]
pub struct Delimiters {
    pub field: u8,
    pub record: u8,
}

impl Delimiters {
    fn find(self, text: &[u8]) -> Option<usize> {
        text.iter().position(|&byte| byte == self.field || byte == self.record)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Field<'a> {
    /// A number, or nothing at all for a default.
    Bare(&'a [u8]),
    Text(&'a [u8]),
}

impl Field<'_> {
    pub fn real(self) -> Option<f64> {
        let Self::Bare(text) = self else { return None };
        let parse = |text: &[u8]| fast_float2::parse::<f64, _>(text).ok();
        let value = match text.iter().rposition(|byte| matches!(byte, b'D' | b'd')) {
            None => parse(text),
            Some(exponent) => {
                let mut buffer = [0; 80];
                let copy = buffer.get_mut(..text.len())?;
                copy.copy_from_slice(text);
                copy[exponent] = b'e';
                parse(copy)
            }
        };
        value.filter(|value| value.is_finite())
    }

    /// Scripts write `3.0` for 3.
    pub fn integer(self) -> Option<i64> {
        self.real().and_then(whole)
    }

    pub fn is_default(self) -> bool {
        self == Self::Bare(&[])
    }
}

pub fn whole(value: f64) -> Option<i64> {
    Some(value as i64).filter(|&whole| whole as f64 == value && value.abs() < 1e15)
}

/// The fields of one record.
#[derive(Clone)]
pub struct Fields<'a> {
    pub rest: &'a [u8],
    delimiters: Delimiters,
    /// Whether the record's delimiter has been passed.
    pub is_ended: bool,
}

impl<'a> Fields<'a> {
    pub fn new(rest: &'a [u8], delimiters: Delimiters) -> Self {
        Self { rest, delimiters, is_ended: false }
    }

    /// Takes the next field if it is a number with its delimiter right behind it, as nearly all are.
    #[inline]
    pub fn plain_real(&mut self) -> Option<f64> {
        let text = Some(self.rest.trim_ascii_start()).filter(|_| !self.is_ended)?;
        let (value, length) = match *text {
            // Flags, weights and knots are mostly one digit.
            [digit @ b'0'..=b'9', b',', ..] => (f64::from(digit - b'0'), 1),
            [digit @ b'0'..=b'9', b'.', b',', ..] => (f64::from(digit - b'0'), 2),
            _ => fast_float2::parse_partial::<f64, _>(text).ok()?,
        };
        let (&delimiter, rest) = text[length..].split_first()?;
        ((delimiter == self.delimiters.field || delimiter == self.delimiters.record) && value.is_finite()).then(|| {
            (self.rest, self.is_ended) = (rest, delimiter == self.delimiters.record);
            value
        })
    }

    /// Where the string at the start of `text` starts and ends. If no delimiter follows its length,
    /// that is wrong, and the nearest delimiter ends it.
    fn string(&self, text: &[u8], first_delimiter: usize) -> Option<[usize; 2]> {
        let digits = text[..first_delimiter].iter().take_while(|byte| byte.is_ascii_digit()).count();
        if digits == 0 || !matches!(text.get(digits), Some(b'H' | b'h')) {
            return None;
        }
        let length = Field::Bare(&text[..digits]).integer().unwrap_or(0) as usize;
        let (start, claimed) = (digits + 1, (digits + 1).saturating_add(length).min(text.len()));
        let after = self.delimiters.find(&text[claimed..]).map(|ahead| claimed + ahead);
        if after.is_some_and(|after| text[claimed..after].trim_ascii().is_empty()) {
            return after.map(|after| [start, after]);
        }
        let is_delimiter = |&at: &usize| self.delimiters.find(&text[at..=at]).is_some();
        let before = (start..claimed).rev().find(is_delimiter);
        let end = before.into_iter().chain(after).min_by_key(|&at| at.abs_diff(claimed));
        Some([start, end.unwrap_or(text.len())])
    }
}

impl<'a> Iterator for Fields<'a> {
    type Item = Field<'a>;

    fn next(&mut self) -> Option<Field<'a>> {
        let text = self.rest.trim_ascii_start();
        if self.is_ended || text.is_empty() {
            return None;
        }
        let end = self.delimiters.find(text).unwrap_or(text.len());
        let (field, end) = match self.string(text, end) {
            Some([start, end]) => (Field::Text(text[start..end].trim_ascii()), end),
            None => (Field::Bare(text[..end].trim_ascii_end()), end),
        };
        self.is_ended = text.get(end) == Some(&self.delimiters.record);
        self.rest = text.get(end + 1..).unwrap_or(&text[end..]);
        Some(field)
    }
}
