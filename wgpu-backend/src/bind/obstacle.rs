//! Why a draw or dispatch cannot be added to a command list as things are.

use crate::error::Error;

/// Replay removes all but the last of these, and tries the job again.
pub(crate) enum Obstacle {
    /// WebGPU does not allow it in the open pass.
    Conflict,
    /// The uniform ring has no room for its driver block.
    RingFull,
    /// The arena has not yet grown to hold all that has a place in it.
    ArenaFull,
    /// The atlases have no room for all the images that are leased.
    AtlasFull,
    Failed(Error),
}

/// The error is boxed to keep the hot functions' results in a register.
pub(crate) type Outcome<T = ()> = Result<T, Box<Obstacle>>;

impl From<Error> for Box<Obstacle> {
    fn from(error: Error) -> Self {
        Box::new(Obstacle::Failed(error))
    }
}
