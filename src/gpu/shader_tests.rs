//! Holds every shader to naga: it validates, it translates, and it agrees with Rust.

use super::displace::{DisplacePass, Pass};
use super::evaluation::{self, Evaluation, Reduction};
use super::faces::FaceShader;
use super::import::Import;
use super::renderer::{Pulling, SceneUniform};
use super::seams;
use super::shader::{Shader, Store, ViewPass};
use super::view::frame::{self, Frame, ShapeRecord};
use super::view::{self, DrawArguments, ViewStats};
use super::work::{self, Command, Dispatch};
use super::work_shape::WorkShape;
use crate::VertexFormat;
use crate::batch::{Class, HEADER_LEN, IndexJob, IndexKind, Kernel, PackedJob, RING_LEN, RowKind, Stretch, flags};
use naga::back::{glsl, hlsl, msl, spv};
use naga::valid::{Capabilities, ValidationFlags, Validator};
use std::collections::BTreeSet;
use std::mem::offset_of;

const SURFACE: Shader = Shader::Evaluate(
    Evaluation { kernel: Kernel::Rational, order: 4, listed: false, reduction: Reduction::Short, mends_later: true },
    Store::Pairs,
);
const RENDER: Shader = Shader::Render { format: VertexFormat::OPENGL, encode_srgb: true };

/// All but those of [`evaluations`].
pub(super) fn other_shaders() -> Vec<Shader> {
    use ViewPass::*;
    let passes = [
        Clear,
        Measure { displaced: false },
        Measure { displaced: true },
        TallyFullDetail,
        TallyLowerDetail,
        ChooseLevel,
        SumItems,
        SumBlocks,
        SumGroups,
        Jobs,
        IndexJobs { clockwise: true },
        Commands,
        Draws,
    ];
    let mut shaders =
        vec![Shader::Import, RENDER, Shader::Render { format: VertexFormat::POSITION, encode_srgb: false }];
    shaders.extend(passes.map(Shader::View));
    use DisplacePass::*;
    shaders.extend(
        [Size, EnterVertices, NameLeaders, SumCreases, JoinCopies, SumNormals, FinishNormals].map(Shader::Displace),
    );
    shaders.extend(IndexKind::ALL.map(Shader::Indices));
    shaders.push(Shader::Faces(FaceShader::Copy));
    let orders = RowKind::ORDERS.map(Some).into_iter().chain([None]);
    let kinds = orders.flat_map(|order| [false, true].map(|rational| RowKind::Bezier { order, rational }));
    for kind in kinds.chain([RowKind::Ring]) {
        let formats =
            [VertexFormat::POSITION, VertexFormat::POSITION_NORMAL.with(crate::Attribute::Color), VertexFormat::OPENGL];
        shaders.extend(formats.map(|format| Shader::Faces(FaceShader::walk(kind, format, 0))));
    }
    shaders
}

/// Every kernel for a shape of work. For lists, a few of the high orders stand for all.
pub(super) fn evaluations(shape: WorkShape) -> BTreeSet<Evaluation> {
    let mut all = BTreeSet::new();
    for kernel in [Kernel::Polynomial, Kernel::Rational, Kernel::Values, Kernel::Seam] {
        for (order_along, listed) in (1..=crate::MAX_ORDER as u32).flat_map(|order| [(order, false), (order, true)]) {
            if !listed || kernel != Kernel::Seam && (order_along <= 4 || order_along % 10 == 0) {
                let class = Class { kernel, order_along, listed, is_cut: false };
                all.extend([4, 5].map(|order_across| Evaluation::new(class, order_across, shape)));
            }
        }
    }
    all
}

pub(super) fn all_shaders() -> Vec<Shader> {
    let evaluations = &evaluations(WorkShape::Hardware) | &evaluations(WorkShape::Software);
    let formats = [(VertexFormat::POSITION_NORMAL, 4), (VertexFormat::POSITION_NORMAL, 0), (VertexFormat::OPENGL, 0)];
    let shader = |kernel: Evaluation| {
        let (format, offset) = formats[kernel.order as usize % 3];
        kernel.shader(format, offset)
    };
    other_shaders().into_iter().chain(with_sequels(evaluations.into_iter().map(shader))).collect()
}

/// Each once.
pub(super) fn with_sequels(kernels: impl Iterator<Item = Shader>) -> Vec<Shader> {
    let mut seen = std::collections::HashSet::new();
    kernels.flat_map(Shader::with_sequel).filter(|&shader| seen.insert(shader)).collect()
}

fn parse(shader: Shader) -> naga::Module {
    let source = shader.source();
    naga::front::wgsl::parse_str(&source)
        .unwrap_or_else(|error| panic!("{shader:?}: {}", error.emit_to_string(&source)))
}

#[test]
fn every_shader_validates_and_translates() {
    for shader in all_shaders() {
        let module = parse(shader);
        let validated = Validator::new(ValidationFlags::all(), Capabilities::empty()).validate(&module);
        let info = validated.unwrap_or_else(|error| panic!("{shader:?}: {}", error.emit_to_string(&shader.source())));
        assert!(
            matches!(shader, Shader::Render { .. })
                || module.entry_points.iter().any(|entry| entry.name == shader.entry_point())
        );

        assert!(!spv::write_vec(&module, &info, &spv::Options::default(), None).unwrap().is_empty());
        let options = msl::Options { lang_version: (2, 1), fake_missing_bindings: true, ..Default::default() };
        let (_, translated) = msl::write_string(&module, &info, &options, &Default::default()).unwrap();
        assert!(translated.entry_point_names.iter().all(Result::is_ok), "{shader:?} in MSL");
        let reflected = hlsl::Writer::new(&mut String::new(), &Default::default(), &Default::default())
            .write(&module, &info, None)
            .unwrap();
        assert!(reflected.entry_point_names.iter().all(Result::is_ok), "{shader:?} in HLSL");
        for entry in &module.entry_points {
            let options = glsl::Options { version: glsl::Version::new_gles(310), ..Default::default() };
            let stage =
                glsl::PipelineOptions { shader_stage: entry.stage, entry_point: entry.name.clone(), multiview: None };
            let mut text = String::new();
            glsl::Writer::new(&mut text, &module, &info, &options, &stage, Default::default())
                .and_then(|mut writer| writer.write())
                .unwrap();
            assert!(text.contains("void main()"), "{shader:?} in GLSL");
        }
    }
}

/// naga's GLSL drops these attributes without a word, and the struct's members then move.
#[test]
fn padding_is_spelled_out() {
    for shader in all_shaders() {
        assert!(!["@size", "@align"].iter().any(|attribute| shader.source().contains(attribute)), "{shader:?}");
    }
}

/// The offsets of a WGSL struct's members other than padding, and its size.
fn layout(shader: Shader, name: &str) -> (Vec<(String, usize)>, usize) {
    let module = parse(shader);
    let (_, found) = module.types.iter().find(|(_, found)| found.name.as_deref() == Some(name)).unwrap();
    let naga::TypeInner::Struct { members, span } = &found.inner else { panic!("{name} is no struct") };
    let offsets = members.iter().map(|member| (member.name.clone().unwrap(), member.offset as usize));
    (offsets.filter(|(name, _)| name != "padding").collect(), *span as usize)
}

macro_rules! assert_layout {
    ($shader:expr, $name:literal, $rust:ty: $($field:ident)*) => {
        let offsets = vec![$((stringify!($field).to_string(), offset_of!($rust, $field))),*];
        assert_eq!(layout($shader, $name), (offsets, size_of::<$rust>()), $name);
    };
}

#[test]
fn struct_layouts_match_rust() {
    let commands = Shader::View(ViewPass::Commands);
    assert_layout!(SURFACE, "Dispatch", Dispatch: first_job job_count strip_count strips_per_job row_length base stride bias team strip_elements order layer_rows);
    assert_layout!(SURFACE, "Job", PackedJob: first_strip net first_vertex row_step across along columns rows strip_size flags);
    assert_layout!(Shader::Indices(IndexKind::Ring), "Job", IndexJob:
        first_strip first_index first_vertex flags columns rows row_step column_step outer inner source corners);
    assert_layout!(Shader::Faces(FaceShader::Copy), "Stretch", Stretch: first_vertex count first_column row order color v);
    assert_layout!(Shader::Import, "Import", Import: source net orders rational);
    assert_layout!(commands, "Frame", Frame:
        planes depth_row near_depth error_per_depth vertex_capacity row_length patch_count shape_count job_count class_count
        needs offsets block_offsets group_offsets job_tags class_starts item_count strip_cells draw_items draw_count
        instance_count keeps_outside planned_count height wavenumber);
    assert_layout!(Shader::View(ViewPass::Draws), "DrawArguments", DrawArguments: once placed);
    assert_layout!(Shader::Displace(DisplacePass::Size), "EvalmeshPass", Pass:
        vertex_count triangle_count first_index row_length capacity source_stride tex_coord_at base stride first_face_vertex height);
    assert_layout!(commands, "Shape", ShapeRecord: edges edge_floors orders net flags least_weight ladder);
    assert_layout!(commands, "Command", Command: dispatch workgroups);
    assert_layout!(commands, "ViewStats", ViewStats: vertices triangles wanted_vertices detail);
    assert_layout!(commands, "Draws", view::Draws: stats triangles lines);
    assert_eq!(layout(commands, "Commands").0[1], ("dispatches".into(), size_of::<Command>()));
    assert_layout!(RENDER, "Scene", SceneUniform: view projection color);
    assert_layout!(RENDER, "Pulling", Pulling: base stride has_w);
}

#[test]
fn constants_match_rust() {
    let check = |shader: Shader, constants: &[(&str, u32)]| {
        let module = parse(shader);
        for &(name, value) in constants {
            let (_, constant) =
                module.constants.iter().find(|(_, constant)| constant.name.as_deref() == Some(name)).unwrap();
            assert_eq!(
                module.global_expressions[constant.init],
                naga::Expression::Literal(naga::Literal::U32(value)),
                "{name}"
            );
        }
    };
    macro_rules! named {
        ($module:ident: $($name:ident)*) => { &[$((stringify!($name), $module::$name)),*] };
    }
    check(
        SURFACE,
        named!(flags: ORDER_MASK TRANSPOSED NEGATED POSITION UNIT LITERAL REVERSED COLLAPSED WEIGHTED OFFSET_SHIFT WIDTH_SHIFT),
    );
    check(Shader::Faces(FaceShader::walk(RowKind::Ring, VertexFormat::POSITION, 0)), &[("RING_LEN", RING_LEN as u32)]);
    check(SURFACE, &[("HEADER_LEN", HEADER_LEN as u32)]);
    check(Shader::View(ViewPass::Jobs), &[("RUNGS", crate::plan::RUNGS as u32)]);
    check(SURFACE, named!(work: WORKGROUP_SIZE));
    check(SURFACE, named!(seams: TWIN_LACKS_ENDS));
    check(SURFACE, named!(evaluation: SIDEWAYS));
    check(Shader::View(ViewPass::Jobs), named!(frame: NEEDS_INTERIOR EDGE_NEEDS INTERIOR CURVE));
    let kinds: Vec<_> =
        ["CELLS", "RING", "LINES", "POINTS", "LIST"].into_iter().zip(IndexKind::ALL.map(|kind| kind as u32)).collect();
    check(Shader::Indices(IndexKind::Ring), &kinds);
    check(Shader::Indices(IndexKind::Ring), named!(IndexJob: CLOCKWISE));
}
