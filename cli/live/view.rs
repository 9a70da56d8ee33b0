//! The terminal while playing: a few lines that redraw, or plain lines if it is no terminal.

use std::io::{IsTerminal, Write, stderr, stdin};
use std::time::{Duration, Instant};

use crossterm::event::{self, Event, KeyCode, KeyEvent, KeyEventKind, KeyModifiers};
use crossterm::{cursor, queue, terminal};
use melisma_engine::{Changes, printable};
use melisma_host::live::{News, Reloader};

use crate::terminal::say;
use crate::wording::{counted, error_in_full, error_on_one_line, warning_on_one_line};

const REDRAW: Duration = Duration::from_millis(80);
const METER_CELLS: usize = 20;
const METER_RANGE_DB: f32 = 60.0;
const METER_FALL_DB_A_REDRAW: f32 = 3.0;
const PARAMS_SHOWN: usize = 8;
const PLAYHEAD_CELLS: usize = 40;
const SEEK_SECONDS: f64 = 1.0;
const KEY_HELP: &str = "arrows: choose and adjust  p: pause  ,/./0: seek  b: bypass  s: save  q: quit";
/// The help, the note that news was cut, and the cursor's own.
const RESERVED_LINES: usize = 3;

pub enum Action {
    Quit,
    Bypass,
    Pause,
    Rewind,
    SavePreset,
    Seek {
        seconds: f64,
    },
    /// Raises or lowers the param at this position.
    Adjust {
        param: usize,
        is_up: bool,
    },
}

pub struct View {
    is_terminal: bool,
    title: String,
    chosen_param: usize,
    news: Vec<String>,
    /// Warnings come before the word that their reload is done.
    waiting_warnings: Vec<String>,
    level_db: f32,
    last_drawn: Instant,
    lines_drawn: u16,
}

struct Screen {
    columns: usize,
    rows: usize,
}

impl Screen {
    fn now() -> Self {
        match terminal::size() {
            Ok((columns @ 1.., rows @ 1..)) => Self { columns: columns.into(), rows: rows.into() },
            _ => Self { columns: 80, rows: 24 },
        }
    }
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
            chosen_param: 0,
            news: Vec::new(),
            waiting_warnings: Vec::new(),
            level_db: -METER_RANGE_DB,
            last_drawn: Instant::now(),
            lines_drawn: 0,
        }
    }

    pub fn tell(&mut self, news: News) {
        match news {
            News::Reloaded { seconds, changes } => {
                let changes = changes.as_ref().map_or("started afresh".to_owned(), Changes::to_string);
                self.show(&format!("reloaded in {:.0} ms: {changes}", 1e3 * seconds));
            }
            News::Warning(warning) => {
                let line = format!("warning: {}", warning_on_one_line(&warning));
                if self.is_terminal { self.waiting_warnings.push(line) } else { say(line) }
            }
            News::Failed(error) if self.is_terminal => self.show(&error_in_full(&error)),
            News::Failed(error) => say(format!("error: {}", error_on_one_line(&error))),
        }
    }

    /// Puts this in place of the last news.
    pub fn show(&mut self, text: &str) {
        if !self.is_terminal {
            return say(text);
        }
        self.news = text.lines().map(str::to_owned).collect();
        self.news.append(&mut self.waiting_warnings);
    }

    /// What the next key that has been pressed asks of the caller.
    pub fn next_action(&mut self, param_count: usize) -> Option<Action> {
        while self.is_terminal && event::poll(Duration::ZERO).unwrap_or(false) {
            if let Event::Key(key) = event::read().ok()?
                && key.kind != KeyEventKind::Release
                && let Some(action) = self.press(key, param_count)
            {
                return Some(action);
            }
        }
        None
    }

    fn press(&mut self, key: KeyEvent, param_count: usize) -> Option<Action> {
        let last_param = param_count.saturating_sub(1);
        let param = self.chosen_param.min(last_param);
        match key.code {
            KeyCode::Char('c') if key.modifiers.contains(KeyModifiers::CONTROL) => return Some(Action::Quit),
            KeyCode::Char('q') | KeyCode::Esc => return Some(Action::Quit),
            KeyCode::Char('b' | ' ') => return Some(Action::Bypass),
            KeyCode::Char('p') => return Some(Action::Pause),
            KeyCode::Char('0') | KeyCode::Home => return Some(Action::Rewind),
            KeyCode::Char('s') => return Some(Action::SavePreset),
            KeyCode::Char(',') => return Some(Action::Seek { seconds: -SEEK_SECONDS }),
            KeyCode::Char('.') => return Some(Action::Seek { seconds: SEEK_SECONDS }),
            KeyCode::Right | KeyCode::Char('+' | '=' | 'l') => return Some(Action::Adjust { param, is_up: true }),
            KeyCode::Left | KeyCode::Char('-' | 'h') => return Some(Action::Adjust { param, is_up: false }),
            KeyCode::Up | KeyCode::Char('k') => self.chosen_param = param.saturating_sub(1),
            KeyCode::Down | KeyCode::Char('j') => self.chosen_param = (param + 1).min(last_param),
            _ => {}
        }
        None
    }

    pub fn draw(&mut self, reloader: &Reloader, buffer_seconds: f64, osc_ignored: Option<u64>) {
        if !self.is_terminal || self.last_drawn.elapsed() < REDRAW {
            return;
        }
        let mut lines = vec![self.title.clone(), playhead_line(reloader), self.level_line(reloader)];
        lines.push(load_line(reloader, buffer_seconds, osc_ignored));
        lines.extend(self.param_lines(reloader));
        let room = Screen::now().rows.saturating_sub(lines.len() + RESERVED_LINES);
        lines.extend(self.news.iter().take(room).cloned());
        if self.news.len() > room {
            lines.push(format!("... and {}; `melisma check` shows all", counted(self.news.len() - room, "more line")));
        }
        lines.push(KEY_HELP.to_owned());
        self.paint(&lines);
    }

    fn level_line(&mut self, reloader: &Reloader) -> String {
        let peak_db = 20.0 * reloader.meters().take_peak().log10();
        self.level_db = peak_db.max(self.level_db - METER_FALL_DB_A_REDRAW).max(-METER_RANGE_DB);
        let lit_cells = ((1.0 + self.level_db / METER_RANGE_DB) * METER_CELLS as f32) as usize;
        let meter = "#".repeat(lit_cells.min(METER_CELLS));
        let mut line = format!("level [{meter:-<METER_CELLS$}] {:>3.0} dB", self.level_db);
        if reloader.is_muted() {
            line += "  MUTED";
        }
        if reloader.is_bypassed() {
            line += "  BYPASS";
        }
        if let Some(wire) = reloader.soloed_wire() {
            line += &format!("  SOLO {wire}");
        }
        if self.level_db > 0.0 {
            line += "  LIMITING";
        }
        line
    }

    fn param_lines(&self, reloader: &Reloader) -> Vec<String> {
        let first_shown = (self.chosen_param + 1).saturating_sub(PARAMS_SHOWN);
        let params = reloader.setup().chain.patch().params().enumerate();
        let mut lines = Vec::new();
        for (position, (name, param)) in params.skip(first_shown).take(PARAMS_SHOWN) {
            let mark = if position == self.chosen_param { '>' } else { ' ' };
            let is_automated = reloader.setup().chain.is_automated(name);
            let value = reloader.param(name).map(ToString::to_string).unwrap_or_default();
            let value = if is_automated { "(automated)" } else { &value };
            let setting = format!("{name} = {value}");
            lines.push(format!("{mark} {setting:<24} {}", param.doc()));
        }
        lines
    }

    fn paint(&mut self, lines: &[String]) {
        let screen = Screen::now();
        let lines = &lines[..lines.len().min(screen.rows - 1)];
        let mut text = Vec::new();
        if self.lines_drawn > 0 {
            _ = queue!(text, cursor::MoveToPreviousLine(self.lines_drawn));
        }
        // With wrapping off, wide characters cannot make a line two.
        _ = queue!(text, terminal::DisableLineWrap);
        for line in lines {
            text.extend(printable(line).chars().take(screen.columns - 1).collect::<String>().bytes());
            _ = queue!(text, terminal::Clear(terminal::ClearType::UntilNewLine));
            text.extend(b"\r\n");
        }
        _ = queue!(text, terminal::Clear(terminal::ClearType::FromCursorDown), terminal::EnableLineWrap);
        _ = stderr().write_all(&text);
        self.last_drawn = Instant::now();
        self.lines_drawn = lines.len() as u16;
    }
}

/// Where the sound is in the take. The part that goes round is drawn with `=`.
fn playhead_line(reloader: &Reloader) -> String {
    let seconds = reloader.meters().position_seconds();
    let transport = reloader.transport();
    let pause = if transport.is_paused { "  PAUSED" } else { "" };
    let Some([start, end]) = reloader.setup().take_seconds() else { return format!("at {seconds:.1} s{pause}") };
    let cell_at =
        |time: f64| (((time - start) / (end - start) * PLAYHEAD_CELLS as f64) as usize).min(PLAYHEAD_CELLS - 1);
    let [first_looped, last_looped] = transport.loop_seconds.unwrap_or([start, end]).map(cell_at);
    let mut cells = ['-'; PLAYHEAD_CELLS];
    cells[first_looped..=last_looped].fill('=');
    cells[cell_at(seconds)] = '|';
    format!("take  [{}] at {seconds:.1} s of {end:.1}{pause}", String::from_iter(cells))
}

fn load_line(reloader: &Reloader, buffer_seconds: f64, osc_ignored: Option<u64>) -> String {
    let meters = reloader.meters();
    let graph = &reloader.setup().graph;
    let latency_seconds = graph.taps()[0].latency() as f64 * graph.clock().frame_seconds();
    let mut line =
        format!("load {:>3} %   {}", meters.take_load_percent(), counted(meters.dropouts() as usize, "dropout"));
    line += &format!("   latency {:.0} ms + {:.0} ms buffer", 1e3 * latency_seconds, 1e3 * buffer_seconds);
    if let Some(count) = osc_ignored {
        line += &format!("   OSC ignored {count}");
    }
    line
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
