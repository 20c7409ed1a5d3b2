//! Joins a host's WGSL to ours, and checks it here, since a device tells of faults only later.

use crate::gpu::shader::files;
use crate::{Error, Result};
#[cfg(feature = "wgpu-30")]
use naga30 as naga;

const SIGNATURE: &str = "it must declare `fn displace(point: SurfacePoint) -> vec3f`, \
                         and neither `SurfacePoint` nor a name that starts with `evalmesh`";

/// The host's text comes first, so that its lines keep their numbers and it may have directives.
pub(super) fn with_host_function(hosts: &str, has_bind_group: bool) -> Result<String> {
    let source = format!("{hosts}\n{}", files!("displace/pass", "displace/host"));
    // Spans go from the outermost to the cause. One that starts in our text blames the signature.
    let fault = |spans: &[naga::Span], message: String| {
        let starts: Vec<usize> = spans.iter().filter_map(|span| Some(span.to_range()?.start)).collect();
        let start = starts.iter().rfind(|&&start| start <= hosts.len());
        let line = start.map(|&start| 1 + hosts.as_bytes()[..start].iter().filter(|&&byte| byte == b'\n').count());
        let is_ours = starts.iter().any(|&start| start > hosts.len());
        let message = if is_ours { format!("{message}; {SIGNATURE}") } else { message };
        Error::Parse { name: "displacement".into(), line, message }
    };
    let module = naga::front::wgsl::parse_str(&source).map_err(|error| {
        let (mut spans, labels): (Vec<_>, Vec<_>) = error.labels().unzip();
        spans.reverse();
        let label = labels.first().filter(|label| !label.is_empty() && !error.message().contains(**label));
        fault(&spans, format!("{}{}", error.message(), label.map(|label| format!(" ({label})")).unwrap_or_default()))
    })?;
    let mut validator =
        naga::valid::Validator::new(naga::valid::ValidationFlags::all(), naga::valid::Capabilities::all());
    validator.validate(&module).map_err(|error| {
        let causes = std::iter::successors(Some::<&dyn std::error::Error>(error.as_inner()), |cause| cause.source());
        let spans: Vec<_> = error.spans().map(|(span, _)| *span).collect();
        fault(&spans, causes.map(ToString::to_string).collect::<Vec<_>>().join(": "))
    })?;
    for (handle, global) in module.global_variables.iter() {
        let span = module.global_variables.get_span(handle);
        match global.binding.as_ref().filter(|_| span.to_range().is_some_and(|range| range.start < hosts.len())) {
            Some(binding) if binding.group != 0 => return Err(fault(&[span], "only @group(0) is the host's".into())),
            Some(_) if !has_bind_group => {
                return Err(fault(&[span], "this binding needs Displacement::with_bind_group".into()));
            }
            _ => {}
        }
    }
    Ok(source)
}
