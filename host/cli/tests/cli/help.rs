//! The help texts and the shell completions.

use crate::support::Folder;

#[test]
fn completions_know_the_commands_and_flags() {
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        let script = Folder::new().run(&format!("completions {shell}")).stdout;
        assert!(script.contains("explain") && script.contains("skip-bad"), "{shell}");
    }
}

/// The files are absent, so a run may fail; but never for its usage.
#[test]
fn every_example_in_the_help_is_valid_usage() {
    for command in
        " demo check explain bbo match events generate rules layouts card verilog completions"
            .split(' ')
    {
        let help = Folder::new().run(&format!("{command} --help")).stdout;
        let examples =
            help.split("Examples:").nth(1).expect(command).replace("\n  pricegate ", "\0");
        for example in examples.split('\0').skip(1).filter(|example| !example.starts_with("demo")) {
            let words = example.split(['>', '|']).next().unwrap().split("\n\n").next().unwrap();
            assert_ne!(Folder::new().run(words).code, 2, "{words}");
        }
    }
}
