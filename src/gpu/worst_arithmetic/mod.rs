//! For tests: runs the real shaders with arithmetic as bad as WGSL allows ("Floating Point
//! Evaluation" in its specification).
//!
//! Inside [`Arithmetic::apply`], every shader that the thread compiles is rewritten first, so a new
//! one needs nothing. naga finds the operations on floats, and their text becomes calls of
//! `operations.wgsl`. Fusing and regrouping stay within one expression, and matrices are left alone.

mod tests;

use super::work_shape::WorkShape;
use naga::valid::{Capabilities, FunctionInfo, ValidationFlags, Validator};
use naga::{BinaryOperator, Expression, MathFunction, Scalar, TypeInner};
use std::cell::Cell;
use std::ops::Range;

/// One way for a driver to be within the specification.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Arithmetic {
    /// Quotients and roots are too large (1), too small (-1), or either by their bits (0).
    drift: i32,
    fuses: bool,
    /// Rounds sums and products towards zero.
    truncates: bool,
    /// Takes `a + b + c` as `a + (b + c)`, and products and quotients likewise.
    regroups: bool,
    /// Stands in for an infinity or a NaN.
    wild: f32,
    /// Text to replace in every shader, for showing that a test can fail.
    mutation: Option<[&'static str; 2]>,
    /// Each shape has kernels of its own.
    shape: WorkShape,
}

thread_local! {
    static CURRENT: Cell<Option<Arithmetic>> = const { Cell::new(None) };
}

impl Arithmetic {
    pub const HIGH: Self = Self {
        drift: 1,
        fuses: true,
        truncates: false,
        regroups: false,
        wild: 1.0,
        mutation: None,
        shape: WorkShape::Hardware,
    };
    pub const LOW: Self =
        Self { drift: -1, fuses: false, truncates: true, wild: 0.0, shape: WorkShape::Software, ..Self::HIGH };
    pub const SCATTERED: Self = Self { drift: 0, regroups: true, wild: -1e30, ..Self::HIGH };

    pub fn with_mutation(self, old: &'static str, new: &'static str) -> Self {
        Self { mutation: Some([old, new]), ..self }
    }

    /// Calls `test` with an engine whose shaders all have this arithmetic.
    pub fn apply<T>(self, test: impl FnOnce(&crate::Engine) -> T) -> T {
        CURRENT.set(Some(self));
        let engine = crate::Engine::new(crate::Backend::Gpu).unwrap();
        let is_shaped = engine.gpu().unwrap().shape() == self.shape;
        let result = test(&if is_shaped { engine } else { engine.reshaped().unwrap().0 });
        CURRENT.set(None);
        result
    }

    fn rewrite(self, source: &str) -> String {
        let source = &self.mutation.map_or(source.into(), |[old, new]| source.replace(old, new));
        let rewriter = Rewriter { arithmetic: self, source, operations: operations(source) };
        rewriter.text(0..source.len()) + &self.definitions()
    }

    fn definitions(self) -> String {
        let Self { drift, fuses, truncates, wild, .. } = self;
        let mut text = format!(
            "const DRIFT = {drift}i; const FUSES = {fuses}; const TRUNCATES = {truncates}; const WILD = {wild:e}f;
            fn worst_cross_3(a: vec3f, b: vec3f) -> vec3f {{
                return worst_multiply_add_3(a.yzx, b.zxy, -worst_multiply_3(a.zxy, b.yzx));
            }}\n"
        );
        for width in 1..=4 {
            let first = if width == 1 { "worst_multiply_1(a, b)" } else { "worst_multiply_1(a[0], b[0])" };
            let dot = (1..width).fold(first.into(), |sum, k| format!("worst_multiply_add_1(a[{k}], b[{k}], {sum})"));
            text += &include_str!("operations.wgsl")
                .replace("DOT#", &dot)
                .replace("F#", &type_name('f', width))
                .replace("U#", &type_name('u', width))
                .replace("I#", &type_name('i', width))
                .replace('#', &width.to_string());
        }
        ["DRIFT", "FUSES", "TRUNCATES", "WILD"]
            .iter()
            .fold(text, |text, name| text.replace(name, &format!("WORST_{name}")))
    }
}

/// A shader as this thread should compile it.
pub(super) fn degrade(source: String) -> String {
    match CURRENT.get() {
        Some(arithmetic) => arithmetic.rewrite(&source),
        None => source,
    }
}

fn type_name(scalar: char, width: usize) -> String {
    if width == 1 { format!("{scalar}32") } else { format!("vec{width}{scalar}") }
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Operator(char),
    /// A built-in function that `operations.wgsl` has a twin of.
    Twinned,
    /// Any other that rounds.
    Inexact,
}

struct Operation {
    span: Range<usize>,
    kind: Kind,
    /// Of the result; for a twinned function, of its arguments.
    width: usize,
}

/// Every operation on floats that rounds, in the order of the text and outermost first.
fn operations(source: &str) -> Vec<Operation> {
    let module =
        naga::front::wgsl::parse_str(source).unwrap_or_else(|error| panic!("{}", error.emit_to_string(source)));
    let info = Validator::new(ValidationFlags::all(), Capabilities::all()).validate(&module).unwrap();
    let functions = module.functions.iter().map(|(handle, function)| (function, &info[handle]));
    let entries = module.entry_points.iter().enumerate().map(|(k, entry)| (&entry.function, info.get_entry_point(k)));
    let mut found: Vec<_> =
        functions.chain(entries).flat_map(|(function, info)| operations_of(&module, function, info)).collect();
    // naga's span of a call is only its name.
    for call in found.iter_mut().filter(|operation| !matches!(operation.kind, Kind::Operator(_))) {
        let arguments = outside_brackets(&source[call.span.start..]).find(|&(_, c)| c == ')');
        call.span.end = call.span.start + arguments.unwrap().0 + 1;
    }
    found.sort_by_key(|operation| (operation.span.start, std::cmp::Reverse(operation.span.end)));
    found
}

/// The characters that no bracket encloses, closing brackets among them.
fn outside_brackets(text: &str) -> impl Iterator<Item = (usize, char)> {
    let mut depth = 0;
    text.char_indices().filter(move |&(_, c)| {
        depth += i32::from("([".contains(c)) - i32::from(")]".contains(c));
        depth == 0
    })
}

fn operations_of(module: &naga::Module, function: &naga::Function, info: &FunctionInfo) -> Vec<Operation> {
    use MathFunction::*;
    let width = |handle: naga::Handle<Expression>| match *info[handle].ty.inner_with(&module.types) {
        TypeInner::Scalar(Scalar::F32) => Some(1),
        TypeInner::Vector { size, scalar: Scalar::F32 } => Some(size as usize),
        _ => None,
    };
    let operation = |(handle, expression): (_, &Expression)| {
        let (kind, width) = match *expression {
            Expression::Binary { op, left, right } => {
                let symbol = match op {
                    BinaryOperator::Add => '+',
                    BinaryOperator::Subtract => '-',
                    BinaryOperator::Multiply => '*',
                    BinaryOperator::Divide => '/',
                    _ => return None,
                };
                (Kind::Operator(symbol), width(left).and(width(right)).and(width(handle))?)
            }
            Expression::Math { fun, arg, .. } => match fun {
                Abs | Min | Max | Clamp | Saturate | Ceil | Floor | Round | Trunc | Fract | Sign | Step | Ldexp => {
                    return None;
                }
                Dot | Cross | Length | Normalize | Sqrt | InverseSqrt => (Kind::Twinned, width(arg)?),
                _ => (Kind::Inexact, width(handle)?),
            },
            _ => return None,
        };
        Some(Operation { span: function.expressions.get_span(handle).to_range().unwrap(), kind, width })
    };
    function.expressions.iter().filter_map(operation).collect()
}

struct Rewriter<'a> {
    arithmetic: Arithmetic,
    source: &'a str,
    operations: Vec<Operation>,
}

/// The two sides of an operator.
struct Sides {
    left: Range<usize>,
    right: Range<usize>,
    /// As in `left += right`.
    assigns: bool,
}

impl Rewriter<'_> {
    /// A stretch of the source, with its operations replaced.
    fn text(&self, range: Range<usize>) -> String {
        let (mut text, mut done) = (String::new(), range.start);
        for operation in &self.operations {
            if operation.span.start >= done && operation.span.end <= range.end {
                text += &self.source[done..operation.span.start];
                text += &self.call(operation);
                done = operation.span.end;
            }
        }
        text + &self.source[done..range.end]
    }

    fn call(&self, operation: &Operation) -> String {
        let Operation { span, width, .. } = operation;
        let whole = &self.source[span.clone()];
        let Kind::Operator(symbol) = operation.kind else {
            let (name, _) = whole.split_once('(').unwrap();
            let arguments = self.text(span.start + name.len()..span.end);
            return match operation.kind {
                Kind::Twinned => format!("worst_{name}_{width}{arguments}"),
                _ => format!("worst_off_{width}({name}{arguments}, 3)"),
            };
        };
        let Sides { left, right, assigns } = self.sides(span, symbol);
        let value = self.binary(symbol, *width, &left, &right);
        let end = if whole.ends_with(';') { ";" } else { "" };
        if assigns { format!("{} = {value}{end}", self.text(left)) } else { value }
    }

    fn binary(&self, symbol: char, width: usize, left: &Range<usize>, right: &Range<usize>) -> String {
        let operand = |range: &Range<usize>| format!("{}({})", type_name('f', width), self.text(range.clone()));
        let apply = |symbol, a: String, b: String| match symbol {
            '+' => format!("worst_add_{width}({a}, {b})"),
            '-' => format!("worst_add_{width}({a}, -{b})"),
            '*' => format!("worst_multiply_{width}({a}, {b})"),
            _ => format!("worst_divide_{width}({a}, {b})"),
        };
        let (plain, inverse) = if "+-".contains(symbol) { ('+', '-') } else { ('*', '/') };
        if self.arithmetic.regroups {
            if let Some([a, b]) = self.operands(left, plain) {
                return apply(plain, operand(&a), apply(symbol, operand(&b), operand(right)));
            } else if let Some([a, b]) = self.operands(left, inverse) {
                return apply(inverse, apply(symbol, operand(&a), operand(right)), operand(&b));
            }
        }
        let sign = if symbol == '-' { "-" } else { "" };
        match [left, right].map(|side| self.operands(side, '*').filter(|_| plain == '+')) {
            [_, Some([a, b])] => {
                format!("worst_multiply_add_{width}({sign}{}, {}, {})", operand(&a), operand(&b), operand(left))
            }
            [Some([a, b]), _] => {
                format!("worst_multiply_add_{width}({}, {}, {sign}{})", operand(&a), operand(&b), operand(right))
            }
            _ => apply(symbol, operand(left), operand(right)),
        }
    }

    /// The operands, if this stretch is one use of the operator, perhaps in brackets.
    fn operands(&self, range: &Range<usize>, symbol: char) -> Option<[Range<usize>; 2]> {
        let inside = |operation: &&Operation| range.start <= operation.span.start && operation.span.end <= range.end;
        let Operation { span, kind, .. } = self.operations.iter().find(inside)?;
        let mut around = self.source[range.start..span.start].chars().chain(self.source[span.end..range.end].chars());
        let is_all = around.all(|c| c.is_whitespace() || "()".contains(c));
        (is_all && *kind == Kind::Operator(symbol))
            .then(|| self.sides(span, symbol))
            .map(|sides| [sides.left, sides.right])
    }

    /// Operators group from the left, so an operation's own is the last outside any brackets,
    /// unless it assigns.
    fn sides(&self, span: &Range<usize>, symbol: char) -> Sides {
        let text = self.source[span.clone()].trim_end_matches(';');
        let places = || outside_brackets(text).filter(|&(_, c)| c == symbol).map(|(at, _)| at);
        let assignment = places().find(|at| text[at + 1..].starts_with('='));
        let place = assignment.or_else(|| places().filter(|at| text[at + 1..].starts_with(char::is_whitespace)).last());
        let at = place.unwrap_or_else(|| panic!("`{symbol}` needs spaces round it in `{text}`"));
        Sides {
            left: span.start..span.start + at,
            right: span.start + at + 2..span.start + text.len(),
            assigns: assignment.is_some(),
        }
    }
}
