//! Melisma is a dataflow engine for the singing voice. This is its library.
//!
//! A [`Chain`] is a patch with its params and inputs. It renders a whole take:
//!
//! ```
//! # let take: Vec<f32> = (0..24000).map(|n| (n % 240) as f32 / 480.0 - 0.25).collect();
//! let soft = melisma::Chain::open("breathy")?.set("amount", 0.7)?.render(&take, 48000)?;
//! assert_eq!(soft.len(), take.len());
//! # Ok::<(), melisma::Error>(())
//! ```
//!
//! It gives any wire, as audio or as a table:
//!
//! ```
//! use melisma::{Chain, Input};
//! # let take: Vec<f32> = (0..24000).map(|n| (n % 240) as f32 / 480.0 - 0.25).collect();
//!
//! let chain = Chain::open("breathy")?.input("voice", Input::audio(vec![take], 48000))?;
//! let rendered = chain.output("out").output("pitch").run()?;
//! let f0 = rendered.table("pitch").and_then(|table| table.column("f0")).unwrap();
//! assert!((f0[f0.len() / 2] - 200.0).abs() < 0.5);
//! # Ok::<(), melisma::Error>(())
//! ```
//!
//! And it makes a [`Processor`] for an audio callback:
//!
//! ```
//! let mut processor = melisma::Chain::open("breathy")?.processor(48000, 1)?;
//! let (heard, mut played) = ([0.0; 100], [0.0; 100]);
//!
//! // On the audio thread:
//! processor.set("amount", 0.3)?;
//! processor.process(&[&heard], &mut [&mut played])?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Nothing here prints or ends the process. An [`Error`] or a [`Warning`] carries its place and its
//! cure as data.

mod chain;

pub use chain::Chain;
pub use melisma_engine as engine;
pub use melisma_engine::{Event, Graph, Heard, NameId, Probe, Processor, Registry};
pub use melisma_host::{Advice, Error, Input, Message, Recorded, Rendered, Sound, Table, Warning};
pub use melisma_nodes::{registry, signals};
