//! The page and the studio in a real browser, against the private sound card. The tests themselves are in
//! `page/web/tests`.

use crate::play::with_card;
use crate::studio::{has_tool, private, repository, skipped};

fn run_script(name: &str) {
    if !has_tool("chromium") || !has_tool("node") {
        return;
    }
    if !repository().join("page/web/node_modules/playwright-core").is_dir() {
        assert!(std::env::var_os("MELISMA_REQUIRE_TOOLS").is_none(), "Playwright is not installed");
        return skipped("Playwright is not installed; run `npm ci` in page/web");
    }
    with_card(|card| {
        let mut command = private(&card.studio, "exec node --test-reporter=spec \"$SCRIPT\" 2>&1");
        let output = command.env("SCRIPT", repository().join("page/web/tests").join(name)).output().unwrap();
        let report = String::from_utf8_lossy(&output.stdout);
        println!("{report}");
        assert!(output.status.success() && report.contains("fail 0") && !report.contains("pass 0"));
    });
}

#[test]
fn the_page_works_in_chromium() {
    run_script("page.test.js");
}

#[test]
#[ignore = "needs the folder that `bindings/web/build` writes, named by MELISMA_STUDIO"]
fn the_studio_works_in_chromium() {
    run_script("studio.test.js");
}

#[test]
#[ignore = "needs the same folder"]
fn the_studio_works_in_firefox() {
    if has_tool("firefox-esr") {
        run_script("firefox.test.js");
    }
}
