//! `jpeghuff completions` and `jpeghuff man`, both made from the definition of the command line.

use std::io::{self, Write};

use clap::Command;
use clap_complete::Shell;
use clap_mangen::Man;

type ManSection = fn(&Man, &mut dyn Write) -> io::Result<()>;

pub fn completions(mut command: Command, shell: Shell) -> Vec<u8> {
    let (name, mut script) = (command.get_name().to_owned(), Vec::new());
    clap_complete::generate(shell, &mut command, name, &mut script);
    script
}

/// One page with a section for each subcommand, so that there is one file to install.
pub fn man_page(command: Command) -> String {
    let mut command = command.disable_help_subcommand(true);
    command.build();
    let mut page = render(&command, &[Man::render_title, Man::render_name_section, Man::render_synopsis_section]);
    for subcommand in command.get_subcommands() {
        page += &format!(".SH \"JPEGHUFF {}\"\n", subcommand.get_name().to_uppercase());
        let sections = [Man::render_synopsis_section, Man::render_description_section, Man::render_options_section];
        page += &render(subcommand, &sections).replace(".SH ", ".SS ");
    }
    let notes = command.get_after_help().map(ToString::to_string).unwrap_or_default();
    page + &format!(".SH NOTES\n.nf\n{}\n.fi\n", notes.replace('-', "\\-"))
}

fn render(command: &Command, sections: &[ManSection]) -> String {
    let (man, mut roff) = (Man::new(command.clone()), Vec::new());
    for section in sections {
        section(&man, &mut roff).expect("writing to memory does not fail");
    }
    String::from_utf8_lossy(&roff).into_owned()
}
