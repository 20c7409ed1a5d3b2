//! Real glEvalMesh2, through libOSMesa.

use crate::Result;
use crate::report::Report;
use crate::workload::{Work, gl_points};
use libloading::Library;
use std::ffi::{CString, c_char, c_void};

const RGBA: u32 = 0x1908;
const UNSIGNED_BYTE: u32 = 0x1401;
const MAP2_VERTEX_3: u32 = 0x0DB7;
const AUTO_NORMAL: u32 = 0x0D80;
const RASTERIZER_DISCARD: u32 = 0x8C89;
const POINT: u32 = 0x1B00;
const FILL: u32 = 0x1B02;
const RENDER: u32 = 0x1C00;
const FEEDBACK: u32 = 0x1C01;
const FEEDBACK_3D_COLOR_TEXTURE: u32 = 0x0603;
const TEXTURE_COORD_S: u32 = 0x2000;
const TEXTURE_GEN_S: u32 = 0x0C60;
const TEXTURE_GEN_MODE: u32 = 0x2500;
const NORMAL_MAP: i32 = 0x8511;
const TEXTURE_2D: u32 = 0x0DE1;
const PROJECTION: u32 = 0x1701;
const SIDE: i32 = 16;

/// Calls a function of the library by its name, with these types.
macro_rules! call {
    ($mesa:expr, $name:literal($($argument:expr => $type:ty),*) $(-> $result:ty)?) => {{
        let address = $mesa.address($name)?;
        // SAFETY: each use spells out the C signature of the function that it names, and every
        // pointer passed outlives GL's use of it. C can only be timed by calling it.
        unsafe { std::mem::transmute::<*const c_void, extern "C" fn($($type),*) $(-> $result)?>(address)($($argument),*) }
    }};
}

type Map2 = extern "C" fn(u32, f32, f32, i32, i32, f32, f32, i32, i32, *const f32);
type EvalMesh2 = extern "C" fn(u32, i32, i32, i32, i32);

struct Mesa(Library);

impl Mesa {
    fn address(&self, name: &str) -> Result<*const c_void> {
        // SAFETY: this is the signature in osmesa.h.
        let find = unsafe { self.0.get::<extern "C" fn(*const c_char) -> *const c_void>(b"OSMesaGetProcAddress")? };
        Some(find(CString::new(name)?.as_ptr()))
            .filter(|address| !address.is_null())
            .ok_or_else(|| format!("Mesa lacks {name}").into())
    }
}

pub fn bench(work: &Work, report: &mut Report) -> Result {
    if !report.wants("mesa") {
        return Ok(());
    }
    // SAFETY: Mesa's initialisers have no preconditions.
    let Ok(library) = (unsafe { Library::new("libOSMesa.so.8") }) else {
        println!("  mesa             left out: libOSMesa.so.8 was not found; install libosmesa6");
        return Ok(());
    };
    // Mesa's threads outlive its contexts, so it is never unloaded.
    let mesa = &*Box::leak(Box::new(Mesa(library)));
    let mut pixels = [0u32; (SIDE * SIDE) as usize];
    let context = call!(mesa, "OSMesaCreateContext"(RGBA => u32, std::ptr::null() => *const c_void) -> *const c_void);
    let pixels = pixels.as_mut_ptr();
    if call!(mesa, "OSMesaMakeCurrent"(context => *const c_void, pixels => *mut u32, UNSIGNED_BYTE => u32, SIDE => i32, SIDE => i32) -> u8)
        == 0
    {
        return Err("OSMesa gave no context".into());
    }
    // SAFETY: these are the signatures in gl.h.
    let (map2, eval_mesh2) = unsafe {
        (
            std::mem::transmute::<*const c_void, Map2>(mesa.address("glMap2f")?),
            std::mem::transmute::<*const c_void, EvalMesh2>(mesa.address("glEvalMesh2")?),
        )
    };

    let ((patches, segments), order) = (work.slice(), work.workload.order as i32);
    let (width, target) = if work.workload.rational { (4, MAP2_VERTEX_3 + 1) } else { (3, MAP2_VERTEX_3) };
    let nets: Vec<Vec<f32>> = patches.iter().map(gl_points).collect();
    let draw = |nets: &[Vec<f32>], mode: u32, segments: i32| -> Result {
        call!(mesa, "glMapGrid2f"(segments => i32, 0.0 => f32, 1.0 => f32, segments => i32, 0.0 => f32, 1.0 => f32));
        for net in nets {
            map2(target, 0.0, 1.0, width, order, 0.0, 1.0, width * order, order, net.as_ptr());
            eval_mesh2(mode, 0, segments, 0, segments);
        }
        call!(mesa, "glFinish"());
        Ok(())
    };
    call!(mesa, "glEnable"(target => u32));
    call!(mesa, "glEnable"(AUTO_NORMAL => u32));
    call!(mesa, "glMatrixMode"(PROJECTION => u32));
    call!(mesa, "glScalef"(0.5 => f32, 0.5 => f32, 0.5 => f32));
    let checked = segments.min(32);
    work.check(
        "mesa",
        &captured(mesa, (checked as usize + 1).pow(2), || draw(&nets[..1], POINT, checked as i32))?,
        checked,
    )?;

    call!(mesa, "glEnable"(RASTERIZER_DISCARD => u32));
    report.time("mesa", nets.len() as u32 * (segments + 1).pow(2), || draw(&nets, FILL, segments as i32))?;
    let error = call!(mesa, "glGetError"() -> u32);
    call!(mesa, "OSMesaDestroyContext"(context => *const c_void));
    if error == 0 { Ok(()) } else { Err(format!("Mesa reports the GL error {error:#06x}").into()) }
}

/// The positions and normals of some points, through feedback mode. Normals come back as
/// generated texture coordinates.
fn captured(mesa: &Mesa, count: usize, draw: impl Fn() -> Result) -> Result<Vec<f32>> {
    // A token, the window position, the colour and the texture coordinates.
    let mut records = vec![[0.0f32; 12]; count];
    let switches = [TEXTURE_GEN_S, TEXTURE_GEN_S + 1, TEXTURE_GEN_S + 2, TEXTURE_2D];
    // Coordinates are generated only for a unit that has a texture.
    let texel = 0u32;
    call!(mesa, "glTexImage2D"(
        TEXTURE_2D => u32, 0 => i32, RGBA => u32, 1 => i32, 1 => i32, 0 => i32,
        RGBA => u32, UNSIGNED_BYTE => u32, &raw const texel => *const u32
    ));
    for k in 0..3 {
        call!(mesa, "glTexGeni"(TEXTURE_COORD_S + k => u32, TEXTURE_GEN_MODE => u32, NORMAL_MAP => i32));
    }
    for switch in switches {
        call!(mesa, "glEnable"(switch => u32));
    }
    call!(mesa, "glFeedbackBuffer"(12 * count as i32 => i32, FEEDBACK_3D_COLOR_TEXTURE => u32, records.as_mut_ptr() => *mut [f32; 12]));
    call!(mesa, "glRenderMode"(FEEDBACK => u32) -> i32);
    draw()?;
    call!(mesa, "glRenderMode"(RENDER => u32) -> i32);
    for switch in switches {
        call!(mesa, "glDisable"(switch => u32));
    }
    let unproject = |share: f32| 4.0 * share - 2.0;
    let side = SIDE as f32;
    Ok(records
        .iter()
        .flat_map(|r| [unproject(r[1] / side), unproject(r[2] / side), unproject(r[3]), r[8], r[9], r[10]])
        .collect())
}
