//! Moving a runner from one graph to another while it sounds, without a click or an allocation.
//!
//! A [`Swap`] is prepared away from the audio thread, and holds two schedules:
//!
//! 1. The *transition* runs the new graph, what is still heard of the old one, and a fader
//!    wherever a reader's source has changed. [`matching`] decides which nodes keep their state,
//!    [`transition`] builds that graph, and [`timing`] decides when the fades start.
//! 2. The *settled* schedule is that of a cold start of the new graph. It takes over when the last
//!    fade has ended.
//!
//! At each of the two moments, [`handover`] moves the running nodes into the next schedule. They
//! are never copied. What is left over stays in the swap, to be dropped away from the audio thread.

mod changes;
mod handover;
mod matching;
mod timing;
mod transition;

pub use changes::Changes;
pub use handover::Swap;
