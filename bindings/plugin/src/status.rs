//! What there is to tell the user, for the param `Status` and the host's log.

#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
pub enum Severity {
    #[default]
    Fine,
    Warning,
    Mistake,
}

#[derive(Default)]
pub struct Status {
    /// The gravest message since things were last fine, and of those the latest.
    pub severity: Severity,
    pub text: String,
    /// Counts changes. A host asks for a param's text again only when its value has changed.
    changes: u32,
    pub unlogged: Vec<(Severity, String)>,
}

impl Status {
    /// The values of the param.
    pub const STEPS: u32 = 16;

    pub fn tell(&mut self, severity: Severity, text: String) {
        if severity >= self.severity && text != self.text {
            self.severity = severity;
            self.text.clone_from(&text);
            self.changes += 1;
        }
        if !self.unlogged.iter().any(|(_, known)| *known == text) {
            self.unlogged.push((severity, text));
        }
    }

    pub fn clear(&mut self) {
        self.severity = Severity::Fine;
        self.text.clear();
    }

    /// 0 when all is fine.
    pub fn value(&self) -> f64 {
        if self.severity == Severity::Fine { 0.0 } else { f64::from(1 + self.changes % Self::STEPS) }
    }
}
