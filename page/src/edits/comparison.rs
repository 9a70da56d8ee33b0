//! Two sets of values, A and B, of which one is heard.

use melisma_host::live::Reloader;
use melisma_host::values::Values;

#[derive(Default)]
pub(crate) struct Comparison {
    /// B starts with nothing set, and so as the files have it.
    unheard: Values,
    is_b_heard: bool,
}

impl Comparison {
    pub fn heard_set(&self) -> &'static str {
        if self.is_b_heard { "B" } else { "A" }
    }

    pub fn change_over(&mut self, reloader: &mut Reloader) {
        let wanted = std::mem::replace(&mut self.unheard, reloader.values());
        reloader.set_values(wanted);
        self.is_b_heard = !self.is_b_heard;
    }
}
