//! Messages to the programmer: through the application's debug messengers, and to the log.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use ash::vk::{DebugUtilsMessageSeverityFlagsEXT as Severity, DebugUtilsMessageTypeFlagsEXT as Kind};
use log::{Level, LevelFilter};
use parking_lot::Mutex;

use crate::platform;

/// Process-wide, because some calls come before any instance. It is not the `log` crate's level, which
/// belongs to the application when the driver is linked in as a Rust library.
static LEVEL: AtomicUsize = AtomicUsize::new(LevelFilter::Warn as usize);

pub(crate) fn set_level(level: LevelFilter) {
    LEVEL.store(level as usize, Ordering::Relaxed);
}

#[inline]
pub fn logs(level: Level) -> bool {
    level as usize <= LEVEL.load(Ordering::Relaxed)
}

pub fn log(level: Level, text: &str) {
    if logs(level) {
        platform::log(level, text);
    }
}

pub struct Message<'a> {
    pub severity: Severity,
    pub kind: Kind,
    /// The VUID, or empty.
    pub id: &'a str,
    pub text: &'a str,
    /// For a message that the application itself submitted: all that it said.
    pub original: Option<&'a ash::vk::DebugUtilsMessengerCallbackDataEXT<'a>>,
}

/// An application's callback, which does its own filtering.
pub trait Messenger: Send + Sync {
    fn receive(&self, message: &Message<'_>);
}

/// One instance's messengers.
#[derive(Default)]
pub struct Reporter {
    messengers: Mutex<Vec<Arc<dyn Messenger>>>,
}

impl Reporter {
    pub fn add(&self, messenger: Arc<dyn Messenger>) {
        self.messengers.lock().push(messenger);
    }

    pub fn remove(&self, messenger: &Arc<dyn Messenger>) {
        self.messengers.lock().retain(|other| !Arc::ptr_eq(other, messenger));
    }

    pub fn error(&self, text: &str) {
        self.send(Level::Error, Kind::GENERAL, "", text);
    }

    pub fn warn(&self, text: &str) {
        self.send(Level::Warn, Kind::GENERAL, "", text);
    }

    pub fn info(&self, text: &str) {
        self.send(Level::Info, Kind::GENERAL, "", text);
    }

    /// The application broke the valid-usage rule `vuid`.
    pub fn validation(&self, vuid: &str, text: &str) {
        self.send(Level::Error, Kind::VALIDATION, vuid, &format!("{vuid}: {text}"));
    }

    /// The application took a slow path. That is legal, so the default log level leaves it out.
    pub fn performance(&self, text: &str) {
        self.send(Level::Info, Kind::PERFORMANCE, "", text);
    }

    /// A line of `VKWGPU_SUMMARY`. The user asked for it, so the log gets it whatever its level.
    pub fn summary(&self, text: &str) {
        platform::log(Level::Info, text);
        self.deliver(&Message {
            severity: Severity::INFO,
            kind: Kind::PERFORMANCE,
            id: "",
            text,
            original: None,
        });
    }

    fn send(&self, level: Level, kind: Kind, id: &str, text: &str) {
        log(level, text);
        let severity = match level {
            Level::Error => Severity::ERROR,
            Level::Warn => Severity::WARNING,
            Level::Info => Severity::INFO,
            Level::Debug | Level::Trace => Severity::VERBOSE,
        };
        self.deliver(&Message { severity, kind, id, text, original: None });
    }

    /// Passes a message to the messengers, and not to the log.
    pub fn deliver(&self, message: &Message<'_>) {
        // A callback may block, so it runs outside the lock.
        let messengers = self.messengers.lock().clone();
        for messenger in messengers {
            messenger.receive(message);
        }
    }
}
