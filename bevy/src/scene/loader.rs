//! Reads, plans and tessellates a file.

use super::meshes::Meshes;
use super::{LoaderSettings, Tolerance, tree};
use bevy::asset::io::Reader;
use bevy::asset::{AssetLoader, LoadContext};
use bevy::math::DVec3;
use bevy::prelude::*;
use evalmesh::formats::ReadOptions;
use evalmesh::{Backend, Engine, Model, Options, Plan, Sampling};

#[derive(TypePath)]
#[type_path = "bevy_evalmesh"] // `.meta` files name it, so it must not follow this module.
pub struct ModelLoader;

impl AssetLoader for ModelLoader {
    type Asset = WorldAsset;
    type Settings = LoaderSettings;
    type Error = evalmesh::Error;

    async fn load(
        &self,
        reader: &mut dyn Reader,
        settings: &LoaderSettings,
        context: &mut LoadContext<'_>,
    ) -> evalmesh::Result<WorldAsset> {
        let mut contents = Vec::new();
        reader.read_to_end(&mut contents).await?;
        let name = context.path().to_string();
        let import = ReadOptions::new().with_partial(settings.partial).parse(&name, &contents)?;
        import.warnings.iter().chain(&import.lost).for_each(|warning| warn!("{warning}"));

        let plan = Plan::new(&import.model, options(&import.model, settings))?;
        plan.report().warnings.iter().for_each(|warning| warn!("{name}: {warning}"));
        if let [first, others @ ..] = &plan.report().unproved[..] {
            warn!("{name}: {first} (faces on which the tolerance is not proved: {})", others.len() + 1);
        }

        // Bevy's picking and colliders want vertices in main memory, so the CPU makes them there.
        let (bodies_once, instances) = plan.instanced();
        let mesh = Engine::new(Backend::Cpu)?.tessellate(&bodies_once)?;
        Ok(WorldAsset::new(tree::build(&import.model, &instances, Meshes::new(&mesh, import.format, context))))
    }

    /// Not `obj` and `map`, which mostly hold polygons. Bevy tells cases apart, and CAD programs shout.
    fn extensions(&self) -> &[&str] {
        &[
            "step", "stp", "stpz", "p21", "iges", "igs", "bpt", "bez", "bv", "bbp", "oogl", "STEP", "STP", "stpZ",
            "IGES", "IGS",
        ]
    }
}

fn options(model: &Model, settings: &LoaderSettings) -> Options {
    let bounds = model.bounds().filter(|bounds| bounds.diagonal().is_normal());
    let sampling = match (settings.tolerance, bounds) {
        (Tolerance::Absolute(distance), _) => Sampling::Tolerance(distance),
        // Finding the bounds takes a rough mesh, which the plan need not make again.
        (Tolerance::Relative(share), Some(bounds)) if share > 0.0 => Sampling::Tolerance(share * bounds.diagonal()),
        (Tolerance::Relative(share), _) => Sampling::RelativeTolerance(share),
    };
    let mut options = Options::new(sampling).with_lenient_angle(true).with_sew_patches(true);
    options.max_angle = settings.max_angle;
    // Far from the origin, f32 could not keep the tolerance.
    let far = bounds.filter(|bounds| DVec3::from(bounds.center()).length() > 2.0 * bounds.diagonal());
    options.with_origin(far.map_or([0.0; 3], |bounds| bounds.center()))
}
