//! The browser page of one instance.

use std::process::{Child, Command, Stdio};

use anyhow::{Context, Result};
use melisma_page::Page;

#[derive(Default)]
pub struct PageSwitch {
    pub page: Option<Page>,
    was_on: bool,
    /// Kept until they end, so that none stays behind as a zombie.
    browsers: Vec<Child>,
}

impl PageSwitch {
    /// Serves the page while the switch is on, and opens a browser each time that it is turned on.
    pub fn follow(&mut self, is_on: bool) -> Result<()> {
        self.browsers.retain_mut(|browser| matches!(browser.try_wait(), Ok(None)));
        if std::mem::replace(&mut self.was_on, is_on) == is_on {
            return Ok(());
        }
        self.page = None;
        if is_on {
            let address = self.page.insert(Page::open()?).address();
            self.browsers.push(open_browser(address).with_context(|| format!("no browser started; open {address}"))?);
        }
        Ok(())
    }
}

fn open_browser(address: &str) -> Option<Child> {
    let mut commands = open::commands(address);
    if let Some(browser) = std::env::var_os("BROWSER").filter(|browser| !browser.is_empty()) {
        let mut chosen = Command::new(browser);
        chosen.arg(address);
        commands.insert(0, chosen);
    }
    commands.iter_mut().find_map(|command| command.stdin(Stdio::null()).stdout(Stdio::null()).spawn().ok())
}
