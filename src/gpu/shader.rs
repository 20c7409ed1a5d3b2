//! Every shader of the crate: the files that make it, and the constants that specialise it.

use super::displace::DisplacePass;
use super::evaluation::{Evaluation, Mending};
use crate::batch::{IndexJob, IndexKind};
use crate::{Attribute, VertexFormat};

macro_rules! files {
    ($($name:literal),*) => {
        concat!($(include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/shaders/", $name, ".wgsl")), "\n"),*)
    };
}
pub(super) use files;

/// The passes that lay out a view-dependent frame, in the order that they run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum ViewPass {
    Clear,
    Measure { displaced: bool },
    TallyFullDetail,
    TallyLowerDetail,
    ChooseLevel,
    SumItems,
    SumBlocks,
    SumGroups,
    Jobs,
    IndexJobs { clockwise: bool },
    Commands,
    Draws,
}

/// How a kernel writes positions and normals.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Store {
    Floats,
    /// Two floats at a time.
    Pairs,
    /// Floats, with the position's w among them.
    Homogeneous,
}

impl Store {
    pub fn source(self) -> &'static str {
        if self == Self::Pairs { files!("evaluate/store_pairs") } else { files!("evaluate/store_floats") }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Shader {
    Evaluate(Evaluation, Store),
    Mend(Mending, Store),
    Indices(IndexKind),
    Faces(super::faces::FaceShader),
    Import,
    View(ViewPass),
    Displace(DisplacePass),
    Render { format: VertexFormat, encode_srgb: bool },
}

impl Shader {
    /// The kernel for a kind of index job, writing indices that start at this offset in bytes.
    pub fn indices(kind: IndexKind, offset: u64) -> Self {
        Self::Indices(if kind == IndexKind::WholeCells && !offset.is_multiple_of(8) { IndexKind::Cells } else { kind })
    }

    /// This kernel, and then the one that finishes its work with the same dispatch, if it has one.
    pub fn with_sequel(self) -> impl Iterator<Item = Self> {
        let sequel = match self {
            Self::Evaluate(evaluation, store) => evaluation.mending().map(|mending| Self::Mend(mending, store)),
            _ => None,
        };
        [self].into_iter().chain(sequel)
    }

    pub fn has_two_outputs(self) -> bool {
        match self {
            Self::Displace(pass) => pass != DisplacePass::Size,
            _ => matches!(self, Self::View(_) | Self::Evaluate(..) | Self::Mend(..)),
        }
    }

    /// Constants are declarations ahead of the files, since an `override` cannot size an array.
    pub fn source(self) -> String {
        let (constants, files) = match self {
            Self::Evaluate(evaluation, store) => return evaluation.source(store),
            Self::Mend(mending, store) => return mending.source(store),
            Self::Indices(kind) => (
                format!("const KIND = {}u;", kind as u32),
                [
                    files!("common", "indices/index_job", "dispatch", "indices/team"),
                    if kind == IndexKind::WholeCells {
                        files!("indices/whole_cells")
                    } else {
                        files!("indices/indices")
                    },
                ],
            ),
            Self::Faces(shader) => return shader.source(),
            Self::Displace(pass) => return pass.source(),
            Self::Import => (String::new(), [files!("common"), files!("evaluate/import")]),
            Self::View(pass) => {
                let clockwise = pass == ViewPass::IndexJobs { clockwise: true };
                let entry = match pass {
                    ViewPass::Measure { .. } => {
                        files!("view/atomic_scratch", "evaluate/net", "view/bound", "view/measure")
                    }
                    ViewPass::Clear
                    | ViewPass::TallyFullDetail
                    | ViewPass::TallyLowerDetail
                    | ViewPass::ChooseLevel => files!("view/atomic_scratch", "view/budget"),
                    ViewPass::SumItems | ViewPass::SumBlocks | ViewPass::SumGroups => {
                        files!("view/scratch", "view/allocate")
                    }
                    ViewPass::Jobs => files!("view/scratch", "evaluate/job", "view/jobs"),
                    ViewPass::IndexJobs { .. } => files!("view/scratch", "indices/index_job", "view/index_jobs"),
                    ViewPass::Commands => files!("view/scratch", "view/commands"),
                    ViewPass::Draws => files!("view/scratch", "view/draws"),
                };
                (
                    format!(
                        "const WINDING = {}u; const DISPLACED = {};",
                        u32::from(clockwise) * IndexJob::CLOCKWISE,
                        pass == ViewPass::Measure { displaced: true }
                    ),
                    [files!("common", "view/frame"), entry],
                )
            }
            Self::Render { format, encode_srgb } => {
                let [normal, color, tex_coord] =
                    [Attribute::Normal, Attribute::Color, Attribute::TexCoord].map(|field| format.contains(field));
                let constants = format!(
                    "const HAS_NORMAL = {normal}; const HAS_COLOR = {color}; const HAS_TEX_COORD = {tex_coord}; const ENCODE_SRGB = {encode_srgb};"
                );
                (constants, ["", files!("draw/render")])
            }
        };
        format!("{constants}\n{}", files.concat())
    }

    pub fn entry_point(self) -> &'static str {
        match self {
            Self::Displace(pass) => pass.entry_point(),
            Self::Mend(..) => "mend_strips",
            Self::View(ViewPass::Clear) => "clear",
            Self::View(ViewPass::TallyFullDetail) => "tally_full_detail",
            Self::View(ViewPass::TallyLowerDetail) => "tally_lower_detail",
            Self::View(ViewPass::ChooseLevel) => "choose_level",
            Self::View(ViewPass::SumBlocks) => "sum_blocks",
            Self::View(ViewPass::SumItems) => "sum_items",
            Self::View(ViewPass::SumGroups) => "sum_groups",
            _ => "main",
        }
    }

    pub fn name(self) -> String {
        match self {
            Self::Evaluate(Evaluation { kernel, order, listed, reduction, .. }, store) => {
                format!("{kernel:?}, order {order}, {reduction:?}, {store:?}{}", if listed { ", listed" } else { "" })
            }
            _ => format!("{self:?}"),
        }
    }

    pub fn label(self) -> String {
        format!("evalmesh {}", self.name())
    }

    /// The source as this thread should compile it.
    pub fn text(self) -> String {
        let source = self.source();
        #[cfg(all(test, headless))]
        let source = super::worst_arithmetic::degrade(source);
        source
    }

    pub fn module_of(self, device: &crate::wgpu::Device, text: String) -> crate::wgpu::ShaderModule {
        use crate::wgpu::{ShaderModuleDescriptor, ShaderSource};
        device.create_shader_module(ShaderModuleDescriptor {
            label: Some(&self.label()),
            source: ShaderSource::Wgsl(text.into()),
        })
    }
}
