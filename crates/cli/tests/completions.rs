//! `aapn completions`.

use crate::program::Desk;

#[test]
fn each_shell_gets_a_script_that_names_the_commands() {
    for shell in ["bash", "zsh", "fish", "powershell"] {
        assert!(
            Desk::new()
                .expect(0, &["completions", shell])
                .stdout
                .contains("completions")
        );
    }
}
