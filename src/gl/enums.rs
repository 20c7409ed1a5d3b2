//! GL's enums as types. Each converts from GL's number with `TryFrom<u32>`, and back with `From`.

use super::{Error, ErrorCode};
use crate::vertex::Channel;

macro_rules! gl_enum {
    ($(#[$doc:meta])* $name:ident, $what:literal { $($variant:ident = $number:literal $gl:literal,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum $name {
            $(#[doc = concat!("`GL_", $gl, "`")] $variant = $number,)*
        }

        impl $name {
            const NAMES: &[(&str, u32)] = &[$(($gl, $number)),*];
        }

        impl TryFrom<u32> for $name {
            type Error = Error;

            fn try_from(number: u32) -> Result<Self, Error> {
                match number {
                    $($number => Ok(Self::$variant),)*
                    _ => Err(ErrorCode::InvalidEnum.because(format!("{number:#06x} is not {}", $what))),
                }
            }
        }

        impl From<$name> for u32 {
            fn from(value: $name) -> u32 {
                value as u32
            }
        }
    };
}

gl_enum! {
    /// One of the 18 maps.
    Target, "a map" {
        Map1Color4 = 0x0D90 "MAP1_COLOR_4",
        Map1Index = 0x0D91 "MAP1_INDEX",
        Map1Normal = 0x0D92 "MAP1_NORMAL",
        Map1TextureCoord1 = 0x0D93 "MAP1_TEXTURE_COORD_1",
        Map1TextureCoord2 = 0x0D94 "MAP1_TEXTURE_COORD_2",
        Map1TextureCoord3 = 0x0D95 "MAP1_TEXTURE_COORD_3",
        Map1TextureCoord4 = 0x0D96 "MAP1_TEXTURE_COORD_4",
        Map1Vertex3 = 0x0D97 "MAP1_VERTEX_3",
        Map1Vertex4 = 0x0D98 "MAP1_VERTEX_4",
        Map2Color4 = 0x0DB0 "MAP2_COLOR_4",
        Map2Index = 0x0DB1 "MAP2_INDEX",
        Map2Normal = 0x0DB2 "MAP2_NORMAL",
        Map2TextureCoord1 = 0x0DB3 "MAP2_TEXTURE_COORD_1",
        Map2TextureCoord2 = 0x0DB4 "MAP2_TEXTURE_COORD_2",
        Map2TextureCoord3 = 0x0DB5 "MAP2_TEXTURE_COORD_3",
        Map2TextureCoord4 = 0x0DB6 "MAP2_TEXTURE_COORD_4",
        Map2Vertex3 = 0x0DB7 "MAP2_VERTEX_3",
        Map2Vertex4 = 0x0DB8 "MAP2_VERTEX_4",
    }
}

gl_enum! {
    /// What `glEvalMesh` draws.
    MeshMode, "a mode of EvalMesh" {
        Point = 0x1B00 "POINT",
        Line = 0x1B01 "LINE",
        Fill = 0x1B02 "FILL",
    }
}

gl_enum! {
    /// What `glBegin` draws.
    BeginMode, "a mode of Begin" {
        Points = 0 "POINTS",
        Lines = 1 "LINES",
        LineLoop = 2 "LINE_LOOP",
        LineStrip = 3 "LINE_STRIP",
        Triangles = 4 "TRIANGLES",
        TriangleStrip = 5 "TRIANGLE_STRIP",
        TriangleFan = 6 "TRIANGLE_FAN",
        Quads = 7 "QUADS",
        QuadStrip = 8 "QUAD_STRIP",
        Polygon = 9 "POLYGON",
    }
}

gl_enum! {
    /// What `glGetMap` reads.
    MapQuery, "a query of GetMap" {
        Coeff = 0x0A00 "COEFF",
        Order = 0x0A01 "ORDER",
        Domain = 0x0A02 "DOMAIN",
    }
}

gl_enum! {
    /// What `glGet` reads, beside the [`Capability`] values.
    Parameter, "a parameter of Get" {
        CurrentColor = 0x0B00 "CURRENT_COLOR",
        CurrentIndex = 0x0B01 "CURRENT_INDEX",
        CurrentNormal = 0x0B02 "CURRENT_NORMAL",
        CurrentTextureCoords = 0x0B03 "CURRENT_TEXTURE_COORDS",
        MaxEvalOrder = 0x0D30 "MAX_EVAL_ORDER",
        Map1GridDomain = 0x0DD0 "MAP1_GRID_DOMAIN",
        Map1GridSegments = 0x0DD1 "MAP1_GRID_SEGMENTS",
        Map2GridDomain = 0x0DD2 "MAP2_GRID_DOMAIN",
        Map2GridSegments = 0x0DD3 "MAP2_GRID_SEGMENTS",
    }
}

/// The channel and width of each dimension's nine targets. Of two for one channel, the later wins.
pub(super) const MAP_KINDS: [(Channel, usize); 9] = [
    (Channel::Color, 4),
    (Channel::ColorIndex, 1),
    (Channel::Normal, 3),
    (Channel::TexCoord, 1),
    (Channel::TexCoord, 2),
    (Channel::TexCoord, 3),
    (Channel::TexCoord, 4),
    (Channel::Position, 3),
    (Channel::Position, 4),
];

impl Target {
    pub(super) fn dimensions(self) -> usize {
        1 + usize::from(self as u32 >= Self::Map2Color4 as u32)
    }

    /// 0 to 17.
    pub(super) fn index(self) -> usize {
        (self.dimensions() - 1) * MAP_KINDS.len() + (self as usize & 0xf)
    }

    pub(super) fn kind(self) -> (Channel, usize) {
        MAP_KINDS[self.index() % MAP_KINDS.len()]
    }
}

/// What `glEnable` turns on. A [`Target`] converts by itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Capability {
    /// One of the maps.
    Map(Target),
    /// `GL_AUTO_NORMAL`
    AutoNormal,
}

const AUTO_NORMAL: u32 = 0x0D80;
pub(super) const TEXTURE0: u32 = 0x84C0;

impl Capability {
    pub(super) fn bit(self) -> u32 {
        match self {
            Self::Map(target) => 1 << target.index(),
            Self::AutoNormal => 1 << (2 * MAP_KINDS.len()),
        }
    }
}

impl From<Target> for Capability {
    fn from(target: Target) -> Self {
        Self::Map(target)
    }
}

impl TryFrom<u32> for Capability {
    type Error = Error;

    fn try_from(number: u32) -> Result<Self, Error> {
        let unknown = |_| ErrorCode::InvalidEnum.because(format!("{number:#06x} is neither a map nor AUTO_NORMAL"));
        if number == AUTO_NORMAL {
            Ok(Self::AutoNormal)
        } else {
            Target::try_from(number).map(Self::Map).map_err(unknown)
        }
    }
}

impl From<Capability> for u32 {
    fn from(capability: Capability) -> u32 {
        match capability {
            Capability::Map(target) => target.into(),
            Capability::AutoNormal => AUTO_NORMAL,
        }
    }
}

/// What `glPushAttrib` saves. Combine masks with `|`; GL's other bits are accepted and save nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct AttribMask(u32);

impl AttribMask {
    /// `GL_CURRENT_BIT`: the current colour, index, normal and texture coordinates.
    pub const CURRENT: Self = Self(0x1);
    /// `GL_ENABLE_BIT`: the 19 enables.
    pub const ENABLE: Self = Self(0x2000);
    /// `GL_EVAL_BIT`: the 19 enables and both grids, but not the maps.
    pub const EVAL: Self = Self(0x1_0000);
    /// `GL_TEXTURE_BIT`: the active texture unit.
    pub const TEXTURE: Self = Self(0x4_0000);

    pub(super) fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

impl From<u32> for AttribMask {
    fn from(bits: u32) -> Self {
        Self(bits)
    }
}

impl std::ops::BitOr for AttribMask {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

/// The number of a GL name without its `GL_`.
pub(crate) fn number_of(name: &str) -> Option<u32> {
    let others = [
        ("AUTO_NORMAL", AUTO_NORMAL),
        ("CURRENT_BIT", AttribMask::CURRENT.0),
        ("ENABLE_BIT", AttribMask::ENABLE.0),
        ("EVAL_BIT", AttribMask::EVAL.0),
        ("TEXTURE_BIT", AttribMask::TEXTURE.0),
    ];
    let tables = [Target::NAMES, MeshMode::NAMES, BeginMode::NAMES, MapQuery::NAMES, Parameter::NAMES, &others];
    let listed = tables.into_iter().flatten().find(|(known, _)| *known == name).map(|&(_, number)| number);
    listed.or_else(|| Some(TEXTURE0 + u32::from(name.strip_prefix("TEXTURE")?.parse::<u8>().ok()?)))
}
