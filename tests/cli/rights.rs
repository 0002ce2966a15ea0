//! Who may use the files and folders that are written.

use std::fs::{self, Permissions};
use std::io::Write;
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};
use std::os::unix::process::CommandExt;

use crate::fixtures::*;
use crate::runner;
use crate::sandbox::{PROGRAM, Run, Sandbox};

/// The ids of two users, each with a group of the same number.
const USER: u32 = 1234;
const STRANGER: u32 = 5678;

/// A folder that belongs to a user without privileges, who runs the command: `USER`, unless the tests lack them too.
struct Home {
    sandbox: Sandbox,
    is_root: bool,
}

#[derive(Debug, PartialEq, Eq, Clone, Copy)]
struct Rights {
    mode: u32,
    owner: u32,
    group: u32,
}

impl Home {
    fn with(names: &[&str]) -> Home {
        let sandbox = Sandbox::with(&[]);
        names.iter().for_each(|name| sandbox.write(name, &photo(1)));
        // The user may have no way into the folder where the command was built.
        sandbox.shell(&format!("cp '{PROGRAM}' command && chmod 755 command")).exits(0);
        let is_root = sandbox.path(".").metadata().unwrap().uid() == 0;
        if is_root {
            sandbox.shell(&format!("chown -R {USER}:{USER} .")).exits(0);
        }
        Home { sandbox, is_root }
    }

    /// Only root can give a file away. Anyone else is told, past the test harness, that the test did not run.
    fn with_foreign_file(rights: Rights) -> Option<Home> {
        let home = Home::with(&["a.jpg"]);
        if !home.is_root {
            let test = std::thread::current();
            let notice = format!("NOT RUN, as it needs root: {}\n", test.name().unwrap_or("a test"));
            std::io::stderr().write_all(notice.as_bytes()).unwrap();
            return None;
        }
        chown(home.sandbox.path("a.jpg"), Some(rights.owner), Some(rights.group)).unwrap();
        home.chmod("a.jpg", rights.mode);
        Some(home)
    }

    fn run(&self, arguments: &str) -> Run {
        let mut command = runner::start(self.sandbox.path("command"));
        if self.is_root {
            command.uid(USER).gid(USER);
        }
        Run::of(command.current_dir(self.sandbox.path(".")).args(arguments.split_whitespace()))
    }

    fn chmod(&self, name: &str, mode: u32) {
        fs::set_permissions(self.sandbox.path(name), Permissions::from_mode(mode)).unwrap();
    }

    fn rights(&self, name: &str) -> Rights {
        let metadata = self.sandbox.path(name).metadata().unwrap();
        Rights { mode: metadata.mode() & 0o7777, owner: metadata.uid(), group: metadata.gid() }
    }

    #[track_caller]
    fn assert_untouched(&self, rights: Rights) {
        assert_eq!((self.sandbox.read("a.jpg"), self.rights("a.jpg")), (photo(1), rights));
        assert_eq!(self.sandbox.files("."), ["a.jpg", "command"]);
    }
}

#[test]
fn root_keeps_owner_group_and_mode() {
    let rights = Rights { mode: 0o2440, owner: USER, group: STRANGER };
    let Some(home) = Home::with_foreign_file(rights) else { return };
    for (flags, name) in [("-o b.jpg", "b.jpg"), ("--in-place", "a.jpg")] {
        home.sandbox.run(&format!("optimize a.jpg {flags}")).exits(0);
        assert_shrunk(&photo(1), &home.sandbox.read(name));
        assert_eq!(home.rights(name), rights);
    }
}

#[test]
fn another_users_file_is_left() {
    for mode in [0o444, 0o664] {
        let rights = Rights { mode, owner: STRANGER, group: USER };
        let Some(home) = Home::with_foreign_file(rights) else { return };
        home.run("optimize a.jpg --in-place").exits(0).prints("left as it is: its owner cannot be kept");
        home.run("optimize a.jpg --in-place -q").exits(0).complains("its owner cannot be kept");
        assert_eq!(home.run("optimize a.jpg --in-place --json").each("reason"), ["access-rights"]);
        home.run("optimize a.jpg --in-place --strip safe").exits(1).complains("its owner cannot be kept");
        home.assert_untouched(rights);
    }
}

#[test]
fn a_groups_rights_never_pass_to_another_group() {
    for (mode, mode_of_copy) in [(0o640, 0o600), (0o664, 0o644), (0o604, 0o600)] {
        let rights = Rights { mode, owner: USER, group: STRANGER };
        let Some(home) = Home::with_foreign_file(rights) else { return };
        home.run("optimize a.jpg --in-place").exits(0).prints("left as it is: its group cannot be kept");
        home.assert_untouched(rights);
        home.run("optimize a.jpg -o b.jpg").exits(0);
        assert_eq!(home.rights("b.jpg"), Rights { mode: mode_of_copy, owner: USER, group: USER });
    }
}

#[test]
fn a_group_with_everyones_rights_need_not_be_kept() {
    let Some(home) = Home::with_foreign_file(Rights { mode: 0o644, owner: USER, group: STRANGER }) else { return };
    home.run("optimize a.jpg --in-place").exits(0);
    assert_shrunk(&photo(1), &home.sandbox.read("a.jpg"));
    assert_eq!(home.rights("a.jpg").mode, 0o644);
}

#[test]
fn a_mirrored_folder_keeps_its_mode() {
    let home = Home::with(&["in/private/a.jpg", "in/read-only/deep/b.jpg", "open/c.jpg"]);
    let modes = [(".", 0o750), ("private", 0o700), ("read-only", 0o555), ("read-only/deep", 0o775)];
    modes.iter().for_each(|(folder, mode)| home.chmod(&format!("in/{folder}"), *mode));
    home.chmod("open", 0o755);
    home.run("optimize -r open in -o out").exits(0);
    for (folder, mode) in modes {
        assert_eq!(home.rights(&format!("out/{folder}")).mode, mode, "{folder}");
    }

    home.sandbox.write("list", b"in/private/a.jpg");
    home.chmod("list", 0o644);
    home.run("optimize --files-from list -o listed").exits(0);
    assert_eq!(["listed/in", "listed/in/private"].map(|folder| home.rights(folder).mode), [0o750, 0o700]);
    // A folder that exists is the user's own.
    home.chmod("listed/in", 0o711);
    home.run("optimize --files-from list -o listed").exits(0);
    assert_eq!(home.rights("listed/in").mode, 0o711);
    home.sandbox.shell("chmod -R u+w .").exits(0);
}

#[test]
fn standard_input_gets_the_usual_permissions() {
    let sandbox = Sandbox::with(&[("a.jpg", &photo(1))]);
    sandbox.shell("umask 027; cat a.jpg | jpeghuff optimize - -o b.jpg").exits(0);
    assert_eq!(sandbox.path("b.jpg").metadata().unwrap().mode() & 0o777, 0o640);
}

#[cfg(target_os = "linux")]
mod access_control_lists {
    use super::*;

    const ACCESS: &str = "system.posix_acl_access";

    /// Linux's form of `user::r--, user:ID:r--, group::---, mask::r--, other::---`.
    fn letting_in(user: u32) -> Vec<u8> {
        let entry = |tag: u32, rights: u32, id: u32| [tag | (rights << 16), id];
        let entries =
            [entry(0x01, 4, !0), entry(0x02, 4, user), entry(0x04, 0, !0), entry(0x10, 4, !0), entry(0x20, 0, !0)];
        let version = 2;
        [version].iter().chain(entries.as_flattened()).flat_map(|word| word.to_le_bytes()).collect()
    }

    #[test]
    fn a_read_only_file_keeps_its_list_and_its_attributes_and_inherits_nothing() {
        let home = Home::with(&["listed.jpg", "plain.jpg"]);
        let [listed, plain] = ["listed.jpg", "plain.jpg"].map(|name| home.sandbox.path(name));
        xattr::set(&listed, ACCESS, &letting_in(STRANGER)).unwrap();
        for name in ["listed.jpg", "plain.jpg"] {
            home.chmod(name, 0o640);
            xattr::set(home.sandbox.path(name), "user.rating", b"5").unwrap();
            home.chmod(name, 0o440);
        }
        xattr::set(home.sandbox.path("."), "system.posix_acl_default", &letting_in(999)).unwrap();

        home.run("optimize listed.jpg plain.jpg --in-place").exits(0);
        for (path, list) in [(listed, Some(letting_in(STRANGER))), (plain, None)] {
            assert_shrunk(&photo(1), &fs::read(&path).unwrap());
            assert_eq!(xattr::get(&path, ACCESS).unwrap(), list);
            assert_eq!(xattr::get(&path, "user.rating").unwrap(), Some(b"5".into()));
            assert_eq!(path.metadata().unwrap().mode() & 0o777, 0o440);
        }
    }
}
