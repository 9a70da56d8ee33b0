//! The terminal while playing: a few lines that redraw, or plain lines if it is no terminal.

use std::io::{IsTerminal, Write, stderr, stdin};
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use crossterm::event::{self, Event, KeyCode, KeyEventKind, KeyModifiers};
use crossterm::{cursor, queue, terminal};
use melisma_engine::printable;

use super::conductor::{Conductor, News};
use crate::terminal::{counted, say};

const REDRAW: Duration = Duration::from_millis(80);
const METER_CELLS: usize = 20;
const METER_RANGE_DB: f32 = 60.0;
const PARAMS_SHOWN: usize = 8;

pub enum Key {
    Quit,
    Bypass,
    /// Raises or lowers the chosen param.
    Adjust(bool),
}

pub struct View {
    is_terminal: bool,
    title: String,
    pub chosen: usize,
    news: Vec<String>,
    /// Warnings come before the word that their reload is done.
    warnings: Vec<String>,
    level_db: f32,
    drawn: (Instant, u16),
}

impl View {
    pub fn new(title: String) -> Self {
        let is_terminal = stderr().is_terminal() && stdin().is_terminal() && terminal::enable_raw_mode().is_ok();
        if is_terminal {
            _ = queue!(stderr(), cursor::Hide);
        } else {
            say(&title);
        }
        Self {
            is_terminal,
            title,
            chosen: 0,
            news: Vec::new(),
            warnings: Vec::new(),
            level_db: -METER_RANGE_DB,
            drawn: (Instant::now(), 0),
        }
    }

    pub fn tell(&mut self, news: News) {
        match (news, self.is_terminal) {
            (News::Reloaded(line), false) => say(line),
            (News::Warning(line), false) => crate::terminal::warn(line),
            (News::Failed(line, _), false) => say(format_args!("error: {line}")),
            (News::Reloaded(line), true) => self.news = [line].into_iter().chain(self.warnings.drain(..)).collect(),
            (News::Warning(line), true) => self.warnings.push(format!("warning: {line}")),
            (News::Failed(_, full), true) => self.news = full.lines().map(str::to_owned).collect(),
        }
    }

    /// The next key that the caller must act on.
    pub fn key(&mut self, params: usize) -> Option<Key> {
        while self.is_terminal && event::poll(Duration::ZERO).unwrap_or(false) {
            let Event::Key(key) = event::read().ok()? else { continue };
            match key.code {
                _ if key.kind == KeyEventKind::Release => {}
                KeyCode::Char('c') if key.modifiers.contains(KeyModifiers::CONTROL) => return Some(Key::Quit),
                KeyCode::Char('q') | KeyCode::Esc => return Some(Key::Quit),
                KeyCode::Char('b' | ' ') => return Some(Key::Bypass),
                KeyCode::Right | KeyCode::Char('+' | '=' | 'l') => return Some(Key::Adjust(true)),
                KeyCode::Left | KeyCode::Char('-' | 'h') => return Some(Key::Adjust(false)),
                KeyCode::Up | KeyCode::Char('k') => self.chosen = self.chosen.saturating_sub(1),
                KeyCode::Down | KeyCode::Char('j') => self.chosen += 1,
                _ => {}
            }
            self.chosen = self.chosen.min(params.saturating_sub(1));
        }
        None
    }

    /// `latency` is that of the patch and of the device's buffer, in seconds.
    pub fn draw(&mut self, conductor: &Conductor, latency: [f64; 2], osc_ignored: Option<u64>) {
        if !self.is_terminal || self.drawn.0.elapsed() < REDRAW {
            return;
        }
        let shared = &conductor.remote.shared;
        self.level_db =
            (20.0 * f32::from_bits(shared.peak.swap(0, Relaxed)).log10()).max(self.level_db - 3.0).max(-METER_RANGE_DB);
        let lit = (((1.0 + self.level_db / METER_RANGE_DB) * METER_CELLS as f32) as usize).min(METER_CELLS);
        let states = [
            (conductor.is_muted, "  MUTED"),
            (shared.is_bypassed.load(Relaxed), "  BYPASS"),
            (self.level_db > 0.0, "  LIMITING"),
        ];
        let state: String = states.iter().filter(|(holds, _)| *holds).map(|(_, word)| *word).collect();
        let (load, dropouts) =
            (shared.load.swap(0, Relaxed), counted(shared.dropouts.load(Relaxed) as usize, "dropout"));
        let osc = osc_ignored.map(|count| format!("   OSC ignored {count}")).unwrap_or_default();
        let mut lines = vec![
            self.title.clone(),
            format!("level [{:-<METER_CELLS$}] {:>3.0} dB{state}", "#".repeat(lit), self.level_db),
            format!(
                "load {load:>3} %   {dropouts}   latency {:.0} ms + {:.0} ms buffer{osc}",
                1e3 * latency[0],
                1e3 * latency[1]
            ),
        ];
        let params = conductor
            .score
            .patch
            .params()
            .enumerate()
            .skip((self.chosen + 1).saturating_sub(PARAMS_SHOWN))
            .take(PARAMS_SHOWN);
        for (n, (name, param)) in params {
            let setting = format!("{name} = {}", conductor.param(name).unwrap_or_default());
            lines.push(format!("{} {setting:<24} {}", if n == self.chosen { '>' } else { ' ' }, param.doc()));
        }
        let room = usize::from(size().1).saturating_sub(lines.len() + 3);
        lines.extend(self.news.iter().take(room).cloned());
        if self.news.len() > room {
            lines.push(format!("... and {}; `melisma check` shows all", counted(self.news.len() - room, "more line")));
        }
        lines.push("up/down: choose   left/right: adjust   b: bypass   q: quit".to_owned());
        self.paint(&lines);
    }

    fn paint(&mut self, lines: &[String]) {
        let (columns, rows) = size();
        let (mut text, shown) = (Vec::new(), lines.len().min(usize::from(rows) - 1));
        if self.drawn.1 > 0 {
            _ = queue!(text, cursor::MoveToPreviousLine(self.drawn.1));
        }
        // With wrapping off, wide characters cannot make a line two.
        _ = queue!(text, terminal::DisableLineWrap);
        for line in &lines[..shown] {
            text.extend(printable(line).chars().take(usize::from(columns) - 1).collect::<String>().bytes());
            _ = queue!(text, terminal::Clear(terminal::ClearType::UntilNewLine));
            text.extend(b"\r\n");
        }
        _ = queue!(text, terminal::Clear(terminal::ClearType::FromCursorDown), terminal::EnableLineWrap);
        _ = stderr().write_all(&text);
        self.drawn = (Instant::now(), shown as u16);
    }
}

/// Columns and rows.
fn size() -> (u16, u16) {
    terminal::size().ok().filter(|size| size.0 > 0 && size.1 > 0).unwrap_or((80, 24))
}

impl Drop for View {
    fn drop(&mut self) {
        if self.is_terminal {
            self.paint(&[]);
            _ = queue!(stderr(), cursor::Show);
            _ = terminal::disable_raw_mode();
        }
    }
}
