//! The playhead, the level and the load.

use serde_json::json;

use melisma_host::live::Meters;

const FLOOR_DB: f32 = -60.0;
const FALL_DB_A_MESSAGE: f32 = 1.0;

pub(crate) struct LevelMeter {
    level_db: f32,
}

impl Default for LevelMeter {
    fn default() -> Self {
        Self { level_db: FLOOR_DB }
    }
}

impl LevelMeter {
    /// The level falls slowly, so a tab that skips a message still shows a peak.
    pub fn message(&mut self, meters: &Meters) -> String {
        let peak_db = 20.0 * meters.take_page_peak().log10();
        self.level_db = peak_db.max(self.level_db - FALL_DB_A_MESSAGE).max(FLOOR_DB);
        let message = json!({
            "type": "meters",
            "seconds": meters.position_seconds(),
            "levelDb": self.level_db,
            "loadPercent": meters.load_within(0.5),
            "dropouts": meters.dropouts(),
        });
        message.to_string()
    }
}
