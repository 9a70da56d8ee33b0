//! Pitch tables that leave their unvoiced rows out, as several tools write them.

/// What a user can write after the file's name.
pub(super) const UNVOICED_WORD: &str = "unvoiced";
pub(super) const JOINED_WORD: &str = "joined";

/// A table is even if this share of its steps is within the tolerance of the usual one.
const EVEN_SHARE: f64 = 0.8;
const STEP_TOLERANCE: f64 = 0.1;
const FEWEST_ROWS: usize = 10;
/// A gap of this many steps between two voiced rows is a hole.
const HOLE_STEPS: f64 = 2.5;

/// The gaps in a table whose rows of time and pitch are otherwise evenly spaced.
pub(super) struct Holes {
    step_seconds: f64,
    /// The row before each.
    after_rows: Vec<usize>,
}

impl Holes {
    pub fn find(rows: &[[f64; 2]]) -> Option<Self> {
        if rows.len() < FEWEST_ROWS {
            return None;
        }
        let mut steps: Vec<f64> = rows.windows(2).map(|pair| pair[1][0] - pair[0][0]).collect();
        steps.sort_by(f64::total_cmp);
        let step_seconds = steps[steps.len() / 2];
        let even_count = steps.iter().filter(|&step| (step / step_seconds - 1.0).abs() <= STEP_TOLERANCE).count();
        let is_hole = |&row: &usize| {
            let [[start, from_hz], [end, to_hz]] = [rows[row], rows[row + 1]];
            end - start >= HOLE_STEPS * step_seconds && from_hz > 0.0 && to_hz > 0.0
        };
        let after_rows: Vec<usize> = (0..rows.len() - 1).filter(is_hole).collect();
        let is_even = even_count as f64 >= EVEN_SHARE * steps.len() as f64;
        (is_even && !after_rows.is_empty()).then_some(Self { step_seconds, after_rows })
    }

    pub fn warning(&self, rows: &[[f64; 2]]) -> String {
        let count = self.after_rows.len();
        let [first_seconds, _] = rows[self.after_rows[0]];
        format!(
            "its rows are evenly spaced but for holes, {count} in all and the first at {first_seconds:.2} s, which are \
             joined by straight lines; add `:{UNVOICED_WORD}` to its name if they have no pitch, or `:{JOINED_WORD}` \
             if that was meant"
        )
    }

    /// The rows with a pitch of 0 at each end of every hole, and before and after them all.
    pub fn marked_unvoiced(&self, rows: &[[f64; 2]]) -> Vec<[f64; 2]> {
        let mut marked = vec![[rows[0][0] - self.step_seconds, 0.0]];
        for (row, &[seconds, hz]) in rows.iter().enumerate() {
            marked.push([seconds, hz]);
            if self.after_rows.binary_search(&row).is_ok() {
                marked.push([seconds + self.step_seconds, 0.0]);
                marked.push([rows[row + 1][0] - self.step_seconds, 0.0]);
            }
        }
        marked.push([rows[rows.len() - 1][0] + self.step_seconds, 0.0]);
        marked
    }
}
