//! Plans bodies again, away from the frame's thread where there is another.

use crate::{Model, Options, Plan, Result, Sampling};
use glam::{DMat4, DVec3};
use std::sync::Arc;
#[cfg(headless)]
use std::sync::{Mutex, PoisonError, mpsc};

#[derive(Clone, Copy, Debug)]
pub(super) struct Request {
    pub body: usize,
    pub placement: usize,
    /// The body's middle, round which f32 is finest.
    pub origin: [f64; 3],
    /// In the body's units.
    pub tolerance: f64,
    pub most_vertices: u32,
}

#[derive(Debug)]
pub(super) struct Planned {
    pub plan: Plan,
    /// From the plan's positions to the body's coordinates.
    pub to_body: DMat4,
}

type Answer = (Request, Result<Planned>);

#[derive(Debug)]
pub(super) struct Planner {
    source: Arc<(Model, Options)>,
    /// The thread ends when its requests do, or when nobody listens. The lock only makes this `Sync`.
    #[cfg(headless)]
    answers: Option<Mutex<mpsc::Receiver<Answer>>>,
    #[cfg(not(headless))]
    waiting: Vec<Request>,
}

fn answer((model, options): &(Model, Options), request: Request) -> Answer {
    let max_triangles = options.max_triangles.min(request.most_vertices.saturating_mul(3));
    let (sampling, origin) = (Sampling::Tolerance(request.tolerance), request.origin);
    let plan = Plan::new(&model.body_alone(request.placement), Options { sampling, origin, max_triangles, ..*options });
    let instanced = |plan: Plan| {
        let (plan, instances) = plan.instanced();
        let own = instances.first().map_or(DMat4::IDENTITY, |instance| DMat4::from_cols_array_2d(&instance.transform));
        Planned { plan, to_body: DMat4::from_translation(DVec3::from(origin)) * own }
    };
    (request, plan.map(instanced))
}

#[cfg(headless)]
impl Planner {
    pub fn new(model: Model, options: Options) -> Self {
        Self { source: Arc::new((model, options)), answers: None }
    }

    pub fn is_busy(&self) -> bool {
        self.answers.is_some()
    }

    pub fn start(&mut self, requests: Vec<Request>) -> Result<()> {
        if !requests.is_empty() {
            let (source, (sender, receiver)) = (self.source.clone(), mpsc::channel());
            let work = move || requests.into_iter().all(|request| sender.send(answer(&source, request)).is_ok());
            std::thread::Builder::new().name("evalmesh planner".into()).spawn(work)?;
            self.answers = Some(Mutex::new(receiver));
        }
        Ok(())
    }

    pub fn finished(&mut self) -> Vec<Answer> {
        let mut finished = Vec::new();
        while let Some(answers) = &mut self.answers {
            match answers.get_mut().unwrap_or_else(PoisonError::into_inner).try_recv() {
                Ok(answer) => finished.push(answer),
                Err(mpsc::TryRecvError::Empty) => break,
                Err(mpsc::TryRecvError::Disconnected) => self.answers = None,
            }
        }
        finished
    }
}

#[cfg(not(headless))]
impl Planner {
    pub fn new(model: Model, options: Options) -> Self {
        Self { source: Arc::new((model, options)), waiting: Vec::new() }
    }

    pub fn is_busy(&self) -> bool {
        !self.waiting.is_empty()
    }

    pub fn start(&mut self, requests: Vec<Request>) -> Result<()> {
        self.waiting = requests;
        Ok(())
    }

    pub fn finished(&mut self) -> Vec<Answer> {
        Vec::from_iter(self.waiting.pop().map(|request| answer(&self.source, request)))
    }
}
