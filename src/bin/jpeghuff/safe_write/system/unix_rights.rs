//! Gives a new file the owner, group, extended attributes, access control list (ACL) and mode of a model.

use std::ffi::{OsStr, OsString};
use std::fs::{File, Permissions};
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};

use xattr::FileExt;

use crate::safe_write::old_file::{RightsModel, WriteError};
use crate::text;

const SET_USER_ID: u32 = 0o4000;
const SET_GROUP_ID: u32 = 0o2000;
const OWNER_WRITE: u32 = 0o200;
const ALL_MODE_BITS: u32 = 0o7777;

/// These describe the old bytes, and would be wrong for the new ones.
const ATTRIBUTES_OF_THE_BYTES: [&str; 3] = ["security.ima", "security.evm", "com.apple.decmpfs"];
/// Linux shows ACLs as attributes whose names start so.
const ACL_PREFIX: &str = "system.";
/// The starts of the names of attributes that hold the user's data or decide about access.
const VITAL_PREFIXES: [&str; 4] = ["user.", ACL_PREFIX, "security.selinux", "security.SMACK64"];

/// The new file must be private so far. The order of the steps keeps it so until its owner and group are right.
pub fn copy(model: RightsModel<'_>, file: &File) -> Result<(), WriteError> {
    let (old, created) = (model.metadata, file.metadata()?);
    let lost = |what: &str| match model.is_binding {
        true => Err(WriteError::Rights(format!("its {what} cannot be kept"))),
        false => Ok(()),
    };
    let names = attribute_names(xattr::list_deref(model.path)).or_else(|_| lost("attributes").map(|()| Vec::new()))?;

    // Some file systems accept a change of owner and ignore it, so only the result counts.
    let mut owned = created.clone();
    if (created.uid(), created.gid()) != (old.uid(), old.gid()) {
        let _ = fchown(file, Some(old.uid()), Some(old.gid())).or_else(|_| fchown(file, None, Some(old.gid())));
        owned = file.metadata()?;
    }
    let mut mode = old.mode() & ALL_MODE_BITS;
    if owned.uid() != old.uid() {
        lost("owner")?;
        mode &= !SET_USER_ID;
    }
    if owned.gid() != old.gid() {
        // The group does not matter if it has the same rights as everyone else.
        let narrowed = without_group_rights(mode);
        if narrowed != mode || names.iter().any(|name| is_acl(name)) {
            lost("group")?;
        }
        mode = narrowed;
    }

    // Setting an attribute takes the right to write, which the umask may have taken and the old ACL may take.
    if !names.is_empty() && created.mode() & OWNER_WRITE == 0 {
        let _ = file.set_permissions(Permissions::from_mode(created.mode() | OWNER_WRITE));
    }
    let (acls, others): (Vec<&OsString>, Vec<&OsString>) = names.iter().partition(|name| is_acl(name));
    for name in others.into_iter().chain(acls) {
        if copy_attribute(model, name, file).is_err() && VITAL_PREFIXES.iter().any(|prefix| starts_with(name, prefix)) {
            lost(&format!("attribute {}", text::escape(name.as_bytes())))?;
            // With an ACL the mode's group bits are its mask, and without it they would go to the file's group.
            if is_acl(name) {
                mode = without_group_rights(mode);
            }
        }
    }
    if drop_inherited_acl(&names, file).and_then(|()| copy_native_acl(model, file)).is_err() {
        lost("access control list")?;
    }

    match file.set_permissions(Permissions::from_mode(mode)) {
        // A memory card's file system has no permissions to set.
        Err(error) if !matches!(error.kind(), io::ErrorKind::PermissionDenied | io::ErrorKind::Unsupported) => {
            Err(error.into())
        }
        _ if file.metadata()?.mode() & ALL_MODE_BITS != mode => lost("permissions"),
        _ => Ok(()),
    }
}

/// The mode in which the group and everyone else both have only the rights that they shared.
fn without_group_rights(mode: u32) -> u32 {
    let shared = (mode >> 3) & mode & 0o7;
    (mode & !(SET_GROUP_ID | 0o077)) | (shared << 3) | shared
}

fn attribute_names(listed: io::Result<xattr::XAttrs>) -> io::Result<Vec<OsString>> {
    match listed {
        Ok(names) => Ok(names.filter(|name| !ATTRIBUTES_OF_THE_BYTES.iter().any(|stale| name == stale)).collect()),
        Err(error) if is_unsupported(&error) => Ok(Vec::new()),
        Err(error) => Err(error),
    }
}

fn copy_attribute(model: RightsModel<'_>, name: &OsStr, file: &File) -> io::Result<()> {
    let Some(value) = xattr::get_deref(model.path, name)? else { return Ok(()) };
    // A label that only the system may set is often the right one already.
    file.set_xattr(name, &value).or_else(|error| if file.get_xattr(name)? == Some(value) { Ok(()) } else { Err(error) })
}

/// A new file starts with its folder's default ACL, which must go unless the model's has overwritten it.
fn drop_inherited_acl(model_names: &[OsString], file: &File) -> io::Result<()> {
    let names = attribute_names(file.list_xattr())?;
    let mut inherited =
        names.iter().filter(|name| starts_with(name, "system.posix_acl") && !model_names.contains(name));
    inherited.try_for_each(|name| file.remove_xattr(name))
}

/// macOS keeps ACLs apart from the attributes.
#[cfg(target_os = "macos")]
#[allow(unsafe_code)]
fn copy_native_acl(model: RightsModel<'_>, file: &File) -> io::Result<()> {
    use std::ffi::{CString, c_char, c_int, c_void};
    use std::os::fd::AsRawFd;

    const ACL_TYPE_EXTENDED: c_int = 0x100;
    unsafe extern "C" {
        fn acl_get_file(path: *const c_char, kind: c_int) -> *mut c_void;
        fn acl_init(entries: c_int) -> *mut c_void;
        fn acl_set_fd_np(file: c_int, acl: *mut c_void, kind: c_int) -> c_int;
        fn acl_free(acl: *mut c_void) -> c_int;
    }
    let path = CString::new(model.path.as_os_str().as_bytes())?;
    // SAFETY: the path ends with NUL, the descriptor is open, and the list is freed once, after its last use.
    let result = unsafe {
        let mut acl = acl_get_file(path.as_ptr(), ACL_TYPE_EXTENDED);
        // The model has no list. An empty one drops the entries that the new file has inherited.
        if acl.is_null() && io::Error::last_os_error().kind() == io::ErrorKind::NotFound {
            acl = acl_init(0);
        }
        let is_set = !acl.is_null() && acl_set_fd_np(file.as_raw_fd(), acl, ACL_TYPE_EXTENDED) == 0;
        let result = if is_set { Ok(()) } else { Err(io::Error::last_os_error()) };
        if !acl.is_null() {
            acl_free(acl);
        }
        result
    };
    result.or_else(|error| if is_unsupported(&error) { Ok(()) } else { Err(error) })
}

#[cfg(not(target_os = "macos"))]
fn copy_native_acl(_model: RightsModel<'_>, _file: &File) -> io::Result<()> {
    Ok(())
}

fn is_unsupported(error: &io::Error) -> bool {
    error.kind() == io::ErrorKind::Unsupported || error.raw_os_error() == Some(libc::ENOTSUP)
}

fn is_acl(name: &OsStr) -> bool {
    starts_with(name, ACL_PREFIX)
}

fn starts_with(name: &OsStr, prefix: &str) -> bool {
    name.as_bytes().starts_with(prefix.as_bytes())
}
