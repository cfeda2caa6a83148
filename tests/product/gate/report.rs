//! `report`, and its page in a real browser.

use super::PROGRAM;
use crate::harness::Scratch;

#[test]
fn the_page_is_the_same_on_any_machine() {
    let [one, other] = [(); 2].map(|()| {
        let project = Scratch::new(&[("app/main.eps", PROGRAM)]);
        let folder = project.path().join("app");
        project
            .run(&["report", folder.to_str().unwrap(), "-o", "page.html"])
            .exits(0)
            .says("wrote: page.html");
        assert_eq!(project.run(&["report", "app", "-o", "-"]).stdout, project.text_of("page.html"));
        project.text_of("page.html")
    });
    assert!(one == other && one.contains("Reader.load performs File.read"));
}

#[test]
fn no_page_is_written_over_source_or_for_a_program_that_does_not_parse() {
    let project = Scratch::new(&[("main.eps", "module ("), ("page.html", "old")]);
    project.run(&["report", "-o", "page.html"]).exits(1).says("page.html was not written");
    project.run(&["report", "-o", "main.eps"]).exits(2).says("is not overwritten");
    assert_eq!([project.text_of("page.html"), project.text_of("main.eps")], ["old", "module ("]);
}

#[cfg(unix)]
pub mod in_a_browser {
    use crate::gate::browser::Browser;
    use crate::gate::{HOSTILE, PROGRAM, guessing_project, hostile_project, node_project};
    use crate::harness::Scratch;
    use serde_json::json;

    pub const NAMES: &str = "tbody th bdi";

    /// Runs the test in each browser that is installed.
    pub fn explore(project: &Scratch, test: impl Fn(&mut Browser)) {
        project.run(&["report", "-o", "page.html"]).exits(0);
        for mut browser in Browser::each(&project.path().join("page.html")) {
            test(&mut browser);
            assert_eq!(json!(browser.troubles()), json!([]));
        }
    }

    #[test]
    fn a_click_shows_the_chain_and_the_graph_leads_on() {
        let project = Scratch::eps(PROGRAM);
        project
            .write("capscope.toml", "[modules.Reader]\ndeny = ['File.append']\nreason = 'quiet'");
        explore(&project, |page| {
            assert_eq!(page.texts(NAMES), ["Reader", "Main", "Log"]);
            assert_eq!(page.texts("#verdict"), ["1 error"]);
            page.click("td.breach");
            assert_eq!(page.texts(".chain mark").last().unwrap(), "File.append");
            assert!(page.texts(".chain .location").contains(&"main.eps:11:33".to_owned()));
            assert_eq!(page.texts(".finding .note"), ["the rule's reason: quiet"]);
            assert_eq!(page.texts(".graph .node b"), ["Main", "Reader", "Log"]);
            assert_eq!(page.texts(".graph path.line").len(), 2);

            page.click(".targets .node");
            assert_eq!(page.texts(".graph .node b"), ["Reader", "Log", "File"]);
            assert_eq!(page.texts("tr[aria-selected] bdi"), ["Log"]);
            page.eval(
                "new Promise(done => { addEventListener('hashchange', done); history.back(); })",
            );
            assert_eq!(page.texts("#panel h2"), ["Reader"]);

            page.click("th[aria-label='File.read']");
            assert_eq!(page.texts(NAMES), ["Reader", "Main"]);
        });
    }

    #[test]
    fn what_is_assumed_has_its_own_sign_and_ranks_below_what_is_sure() {
        explore(&guessing_project(), |page| {
            assert_eq!(page.texts(NAMES), ["app", "writer", "mixed", "shaky", "relay"]);
            assert!(page.texts(".bars .number").contains(&"1 + 4 assumed".to_owned()));
            page.click(".stage .members button.assumed");
            assert_eq!(
                page.texts("#panel :is(h2, h3)")[1],
                "Why it is assumed to touch File.write"
            );
            page.click("tbody tr:last-child .sign.assumed");
            assert_eq!(page.texts("#panel h3")[0], "Why it is assumed to touch File.read");
            assert_eq!(page.texts(".chain .guess").len(), 1);
            assert_eq!(page.texts(".graph .node.assumed b"), ["app", "shaky"]);
            page.press("/ assumed");
            assert_eq!(page.texts(NAMES), ["app", "mixed", "shaky", "relay"]);
        });
    }

    #[test]
    fn the_keyboard_is_enough_and_both_themes_work() {
        explore(&Scratch::eps(PROGRAM), |page| {
            page.press("/ read Enter");
            assert_eq!(page.texts(NAMES), ["Reader", "Main"]);
            page.press("ArrowDown ArrowRight Enter");
            assert_eq!(
                page.texts("#panel :is(h2, h3)")[..2],
                ["Main", "Why it can touch File.read"]
            );
            page.press("Tab Enter");
            assert_eq!(page.texts("h3"), ["Where its effects happen", "Effects around Main"]);
            page.press("Escape Escape Escape");
            assert_eq!(
                (page.texts("#panel h2"), page.texts(NAMES).len()),
                (vec!["3 modules".to_owned()], 3)
            );

            let background = "getComputedStyle(document.body).backgroundColor";
            let [dark, light] = [true, false].map(|is_dark| {
                page.prefer_dark(is_dark);
                page.eval(background)
            });
            assert_eq!((&dark, &light), (&json!("rgb(16, 20, 27)"), &json!("rgb(255, 255, 255)")));
            page.click("#theme");
            assert_eq!(page.eval(background), dark);
        });
    }

    #[test]
    fn a_thousand_packages_can_all_be_reached() {
        let requires = String::from_iter((0..1000).map(|n| format!("require('p{n}');\n")));
        let project = node_project(&requires, &[]);
        (0..1000)
            .for_each(|n| project.dependency(&format!("p{n}"), "process.env.A; process.exit();"));
        explore(&project, |page| {
            assert_eq!(page.texts("#count"), ["1,001 packages"]);
            page.press("/ Enter Enter");
            assert_eq!(page.texts(".graph .more"), ["994 more"]);
            page.press("Ctrl+End Enter");
            assert_eq!(page.texts("#panel .whole"), ["p999"]);
            assert_eq!(page.texts(NAMES).len(), 1001);
            page.press("/ p777");
            assert_eq!(page.texts(NAMES), ["p777"]);
        });
    }

    #[test]
    fn hostile_names_and_source_stay_text() {
        let project = hostile_project();
        let visible = HOSTILE.replace('\x1b', "␛").replace('\u{202e}', "\u{fffd}");
        explore(&project, |page| {
            assert_eq!(page.texts(NAMES), ["app".to_owned(), visible.replace('/', "") + "\"␊"]);
            page.click("tbody tr:last-child td");
            assert!(page.texts(".chain pre").concat().contains(&visible));
            assert_eq!((page.texts("img").len(), page.texts("script").len()), (0, 2));
        });
        assert_eq!(project.text_of("page.html").matches("</script>").count(), 2);
    }
}
