//! Where each field of one running node finds its data.

use super::glide::Glide;
use crate::clock::Clock;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Port {
    Unused,
    /// A buffer of the block, among those of the field's kind.
    Buffer(u32),
    /// A knob that holds still.
    Steady(f32),
    /// A knob on its way to a new value; see [`Wiring::glide`].
    Gliding,
    /// A list of wires, which start at this port and end at an unused one.
    List(u32),
}

/// Ports kept within the step itself. A simple node then reaches them with no pointer to follow
/// and no bound to check, which is much of its cost when blocks are short.
const INLINE_PORTS: usize = 4;

pub(crate) struct Wiring {
    inline_ports: [Port; INLINE_PORTS],
    rest: Box<WiringRest>,
}

/// What a simple node seldom needs, kept apart so that a long chain stays in cache.
struct WiringRest {
    ports: Box<[Port]>,
    /// One for each field, read only where its port is gliding.
    glides: Box<[Glide]>,
    input_latency_frames: usize,
}

impl Wiring {
    /// The first `field_count` ports are the node's fields, and the rest are the wires of its lists.
    pub fn new(ports: &[Port], field_count: usize, input_latency_frames: usize) -> Self {
        let rest = WiringRest {
            ports: ports.get(INLINE_PORTS..).unwrap_or_default().into(),
            glides: vec![Glide::default(); field_count].into(),
            input_latency_frames,
        };
        let inline_ports = std::array::from_fn(|index| ports.get(index).copied().unwrap_or(Port::Unused));
        Self { inline_ports, rest: Box::new(rest) }
    }

    #[inline(always)]
    pub fn port(&self, index: usize) -> Port {
        if index < INLINE_PORTS { self.inline_ports[index] } else { self.rest.ports[index - INLINE_PORTS] }
    }

    pub fn set_port(&mut self, index: usize, port: Port) {
        if index < INLINE_PORTS {
            self.inline_ports[index] = port;
        } else {
            self.rest.ports[index - INLINE_PORTS] = port;
        }
    }

    pub fn field_count(&self) -> usize {
        self.rest.glides.len()
    }

    #[inline]
    pub fn input_latency_frames(&self) -> usize {
        self.rest.input_latency_frames
    }

    #[inline]
    pub fn glide(&self, field: usize) -> &Glide {
        &self.rest.glides[field]
    }

    /// The path that a knob is on; nothing if the field is wired, or is no knob.
    pub fn knob_path(&self, field: usize) -> Option<Glide> {
        match self.port(field) {
            Port::Steady(value) => Some(Glide::at_rest(value)),
            Port::Gliding => Some(*self.glide(field)),
            _ => None,
        }
    }

    /// Makes a steady knob reach its value by way of `earlier_path`, and not at once.
    pub fn glide_in(&mut self, field: usize, earlier_path: Glide, position: u64, clock: Clock) {
        let Port::Steady(target) = self.port(field) else { return };
        let path = earlier_path.redirect(target, position, clock);
        if path.arrived(position).is_none() {
            self.set_port(field, Port::Gliding);
            self.rest.glides[field] = path;
        }
    }
}
