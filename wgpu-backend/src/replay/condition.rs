//! Conditional rendering. The host reads the condition, so the commands that it rules out cost nothing more.

use super::jobs::JobRunner;
use crate::command::Condition;

#[derive(Clone, Copy, Default)]
pub(super) enum Predicate<'a> {
    #[default]
    Passes,
    Fails,
    /// It is read at the first command that depends on it.
    Unread(&'a Condition),
}

impl<'a> Predicate<'a> {
    pub fn new(condition: Option<&'a Condition>) -> Self {
        condition.map_or(Self::Passes, Self::Unread)
    }

    /// Whether a draw, a dispatch or a clear of attachments is left out.
    #[inline]
    pub fn fails(&mut self, runner: &mut JobRunner<'_, '_>) -> bool {
        match *self {
            Self::Passes => false,
            Self::Fails => true,
            Self::Unread(condition) => self.read(runner, condition),
        }
    }

    #[cold]
    fn read(
        &mut self,
        runner: &mut JobRunner<'_, '_>,
        Condition { buffer, offset, inverted }: &Condition,
    ) -> bool {
        let word = runner.fetch(buffer, buffer.range(*offset, 4)).map_err(|error| runner.fail(error));
        let fails = word.map_or(true, |word| word.iter().all(|&byte| byte == 0) != *inverted);
        *self = if fails { Self::Fails } else { Self::Passes };
        fails
    }
}
