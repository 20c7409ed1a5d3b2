//! Keeps what is logged, for all tests at once. So each looks for a name of its own.

use bevy::log::tracing::field::Field;
use bevy::log::tracing::{Event, Subscriber};
use bevy::log::tracing_subscriber::layer::Context;
use bevy::log::tracing_subscriber::prelude::*;
use bevy::log::tracing_subscriber::{EnvFilter, Layer, fmt, registry};
use std::fmt::Debug;
use std::sync::{Mutex, Once};

static LINES: Mutex<Vec<String>> = Mutex::new(Vec::new());

struct Keeper;

impl<S: Subscriber> Layer<S> for Keeper {
    fn on_event(&self, event: &Event, _: Context<S>) {
        let mut line = event.metadata().level().to_string();
        event.record(&mut |_: &Field, value: &dyn Debug| line += &format!(" {value:?}"));
        LINES.lock().unwrap().push(line);
    }
}

pub fn start() {
    static STARTED: Once = Once::new();
    let filter = EnvFilter::new("warn,bevy_evalmesh=debug");
    STARTED.call_once(|| registry().with(filter).with(Keeper).with(fmt::layer().with_test_writer()).init());
}

/// The number of lines so far that hold all of these. A line starts with its level.
pub fn count(words: &[&str]) -> usize {
    LINES.lock().unwrap().iter().filter(|line| words.iter().all(|word| line.contains(word))).count()
}
