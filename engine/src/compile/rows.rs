//! Reads a key that takes a list of rows, such as the points of a curve.

use super::argument::{Argument, ArgumentKind};
use super::context::{Context, Reported};
use super::flat::FlatPatch;
use super::numbers::number_in;
use crate::diagnostic::Diagnostic;
use crate::unit::Unit;

pub(super) struct Table {
    /// The rows, one after another.
    pub numbers: Vec<f64>,
    /// For each column that takes any unit, the one that it is written in. For any other, `Plain`.
    pub column_units: Vec<Unit>,
}

pub(super) struct RowReader<'a> {
    pub context: &'a Context<'a>,
    pub flat: &'a FlatPatch<'a>,
    pub key: &'a str,
    /// The declared unit of each column.
    pub units: &'a [Unit],
}

fn cells_of(row: &Argument) -> &[Argument] {
    match &row.kind {
        ArgumentKind::List(cells) => cells,
        _ => &[],
    }
}

impl RowReader<'_> {
    /// Reads every row, also after a mistake, so that each one's mistake is reported.
    pub fn read(&self, rows: &[Argument]) -> Result<Table, Reported> {
        let column_units: Vec<Unit> = (0..self.units.len()).map(|column| self.written_unit(rows, column)).collect();
        let mut numbers = Vec::new();
        let mut outcome = Ok(());
        for row in rows {
            outcome = self.read_row(row, &column_units, &mut numbers).and(outcome);
        }
        outcome.map(|()| Table { numbers, column_units })
    }

    fn report(&self, about: &Argument, diagnostic: Diagnostic) -> Reported {
        self.flat.report(self.context, about.scope, diagnostic)
    }

    /// The first unit that is written in a column which takes any.
    fn written_unit(&self, rows: &[Argument], column: usize) -> Unit {
        if self.units[column] != Unit::Any {
            return Unit::Plain;
        }
        let cells = rows.iter().filter_map(|row| cells_of(row).get(column)).filter(|cell| !cell.is_broken());
        let units: Vec<(&Argument, Unit)> =
            cells.filter_map(|cell| Some((cell, cell.quantity().ok()?.unit()))).collect();
        let first_unit = units.iter().map(|&(_, unit)| unit).find(|&unit| unit != Unit::Plain).unwrap_or(Unit::Plain);
        // Beside dB, a bare 0 or 1 is as likely to be meant as a factor.
        if first_unit == Unit::Db
            && let Some((bare, _)) = units.iter().find(|&&(_, unit)| unit == Unit::Plain)
        {
            let number = bare.spelled();
            let warning = bare.place.warning(format!("other points are in dB, so this means {number} dB"));
            self.report(bare, warning.with_cure(format!("write \"{number} dB\", or \"-120 dB\" for silence")));
        }
        first_unit
    }

    fn read_row(&self, row: &Argument, column_units: &[Unit], numbers: &mut Vec<f64>) -> Result<(), Reported> {
        if row.is_broken() {
            return Err(Reported);
        }
        if cells_of(row).len() != self.units.len() {
            let error =
                row.place.error(format!("each row of `{}` is a list of {} numbers", self.key, self.units.len()));
            return Err(self.report(row, error));
        }
        for (column, cell) in cells_of(row).iter().enumerate() {
            self.context.fix(cell.formula_step);
            let unit = match column_units[column] {
                Unit::Plain => self.units[column],
                // On a key that takes any unit, "50 %" is 0.5.
                Unit::Percent => Unit::Plain,
                written => written,
            };
            let number = number_in(unit, self.key, cell, self.context.clock.hz());
            numbers.push(number.map_err(|error| self.report(cell, error))?);
        }
        Ok(())
    }
}
