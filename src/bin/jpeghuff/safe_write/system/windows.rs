//! What safe writing needs of Windows.
//!
//! A replacement gets the old file's owner, group and access control list. A copy inherits those of its folder, as
//! copies do on Windows.

#![allow(unsafe_code)]

use std::collections::BTreeSet;
use std::fs::{self, File, FileTimes, Metadata};
use std::io;
use std::os::windows::ffi::OsStrExt;
use std::os::windows::fs::{FileTimesExt, MetadataExt, OpenOptionsExt};
use std::os::windows::io::AsRawHandle;
use std::path::{Component, Path, PathBuf, Prefix};
use std::ptr::null_mut;

use windows_sys::Win32::Foundation::{
    ERROR_ACCESS_DENIED, ERROR_INVALID_FUNCTION, ERROR_NOT_SUPPORTED, ERROR_SHARING_VIOLATION,
};
use windows_sys::Win32::Security::{
    DACL_SECURITY_INFORMATION, GROUP_SECURITY_INFORMATION, GetFileSecurityW, GetSecurityDescriptorControl,
    OWNER_SECURITY_INFORMATION, SE_DACL_AUTO_INHERIT_REQ, SE_DACL_AUTO_INHERITED, SetFileSecurityW,
    SetSecurityDescriptorControl,
};
use windows_sys::Win32::Storage::FileSystem::{
    BY_HANDLE_FILE_INFORMATION, FILE_ATTRIBUTE_HIDDEN, FILE_ATTRIBUTE_NOT_CONTENT_INDEXED, FILE_ATTRIBUTE_SYSTEM,
    FILE_BASIC_INFO, FILE_SHARE_DELETE, FileBasicInfo, GetFileInformationByHandle, GetFileInformationByHandleEx,
};

use crate::safe_write::old_file::{RightsModel, Version, WriteError};

const KEPT_ATTRIBUTES: u32 = FILE_ATTRIBUTE_HIDDEN | FILE_ATTRIBUTE_SYSTEM | FILE_ATTRIBUTE_NOT_CONTENT_INDEXED;

pub fn version_of(file: &File, metadata: &Metadata) -> io::Result<Version> {
    let (mut identity, mut times) = (BY_HANDLE_FILE_INFORMATION::default(), FILE_BASIC_INFO::default());
    // SAFETY: the handle is open, and each call fills in the struct that belongs to it. What a file system does not
    // tell stays zero.
    unsafe {
        GetFileInformationByHandle(file.as_raw_handle(), &mut identity);
        let size = size_of::<FILE_BASIC_INFO>() as u32;
        GetFileInformationByHandleEx(file.as_raw_handle(), FileBasicInfo, (&raw mut times).cast(), size);
    }
    Ok(Version {
        device: identity.dwVolumeSerialNumber.into(),
        inode: (u64::from(identity.nFileIndexHigh) << 32) | u64::from(identity.nFileIndexLow),
        size: metadata.len(),
        links: identity.nNumberOfLinks.into(),
        modified: metadata.last_write_time().into(),
        changed: times.ChangeTime.into(),
    })
}

pub fn version_at(path: &Path) -> io::Result<Version> {
    let file = File::open(path)?;
    version_of(&file, &file.metadata()?)
}

/// Not every file system here can replace a file that is open.
pub fn watch(_path: &Path) -> Option<File> {
    None
}

/// Whether a rename may have failed only because its target is open.
pub fn may_be_in_use(error: &io::Error) -> bool {
    [ERROR_ACCESS_DENIED, ERROR_SHARING_VIOLATION].iter().any(|&code| error.raw_os_error() == Some(code as i32))
}

/// Whether the name is that of a device or a pipe, such as `NUL`.
pub fn is_stream(path: &Path, metadata: Option<&Metadata>) -> bool {
    let is_device = |path: PathBuf| match path.components().next() {
        Some(Component::Prefix(prefix)) => {
            matches!(prefix.kind(), Prefix::DeviceNS(name) if !name.to_string_lossy().ends_with(':'))
        }
        _ => false,
    };
    metadata.is_some_and(|metadata| !metadata.is_file()) || std::path::absolute(path).is_ok_and(is_device)
}

/// Standard output has no name here.
pub fn is_stdout(_path: &Path) -> bool {
    false
}

pub fn open_files_allowed() -> usize {
    usize::MAX
}

/// Nobody else can read the file while it is open, which it is until it has its rights.
pub fn create(path: &Path, model: Option<RightsModel<'_>>) -> io::Result<File> {
    let attributes = model.map_or(0, |model| model.metadata.file_attributes() & KEPT_ATTRIBUTES);
    File::options().write(true).create_new(true).share_mode(FILE_SHARE_DELETE).attributes(attributes).open(path)
}

pub fn create_folder(path: &Path, _is_private: bool) -> io::Result<()> {
    fs::create_dir(path)
}

pub fn times_of(metadata: &Metadata) -> io::Result<FileTimes> {
    Ok(FileTimes::new().set_modified(metadata.modified()?).set_created(metadata.created()?))
}

pub fn copy_rights(model: RightsModel<'_>, file: &File, path: &Path) -> Result<(), WriteError> {
    let permissions = model.metadata.permissions();
    match (model.is_binding, permissions.readonly()) {
        (true, true) => Err(WriteError::Rights("it is read-only".into())),
        (true, false) => {
            let (from, to) = (wide(model.path), wide(path));
            let parts = [
                (OWNER_SECURITY_INFORMATION, "owner"),
                (GROUP_SECURITY_INFORMATION, "group"),
                (DACL_SECURITY_INFORMATION, "access control list"),
            ];
            parts.into_iter().try_for_each(|(part, name)| match copy_security(&from, &to, part) {
                // The group of a file grants nothing.
                Err(error) if part != GROUP_SECURITY_INFORMATION && !is_unsupported(&error) => {
                    Err(WriteError::Rights(format!("its {name} cannot be kept")))
                }
                _ => Ok(()),
            })
        }
        (false, true) => Ok(file.set_permissions(permissions)?),
        (false, false) => Ok(()),
    }
}

pub fn copy_folder_rights(_models: &BTreeSet<PathBuf>, _folder: &Path) -> io::Result<()> {
    Ok(())
}

/// Copies one part of a security descriptor, unless the new file has the same already, as it usually does.
fn copy_security(from: &[u16], to: &[u16], part: u32) -> io::Result<()> {
    let mut descriptor = security(from, part)?;
    if descriptor == security(to, part)? {
        return Ok(());
    }
    let (descriptor, mut control, mut revision) = (descriptor.as_mut_ptr().cast(), 0, 0);
    // SAFETY: the system wrote the descriptor, and the name ends with NUL.
    succeeded(unsafe {
        // Without this request, the file would no longer follow changes to its folder's list.
        GetSecurityDescriptorControl(descriptor, &mut control, &mut revision);
        if control & SE_DACL_AUTO_INHERITED != 0 {
            SetSecurityDescriptorControl(descriptor, SE_DACL_AUTO_INHERIT_REQ, SE_DACL_AUTO_INHERIT_REQ);
        }
        SetFileSecurityW(to.as_ptr(), part, descriptor)
    })
}

/// A descriptor is held in words, for their alignment.
fn security(path: &[u16], part: u32) -> io::Result<Vec<u32>> {
    let mut size = 0;
    // SAFETY: the name ends with NUL, and without a buffer the call only tells the size.
    unsafe { GetFileSecurityW(path.as_ptr(), part, null_mut(), 0, &mut size) };
    let mut descriptor = vec![0_u32; (size as usize).div_ceil(size_of::<u32>())];
    // SAFETY: the buffer holds `size` bytes.
    succeeded(unsafe { GetFileSecurityW(path.as_ptr(), part, descriptor.as_mut_ptr().cast(), size, &mut size) })?;
    Ok(descriptor)
}

/// A memory card's file system has no rights.
fn is_unsupported(error: &io::Error) -> bool {
    [ERROR_NOT_SUPPORTED, ERROR_INVALID_FUNCTION].iter().any(|&code| error.raw_os_error() == Some(code as i32))
}

fn succeeded(answer: i32) -> io::Result<()> {
    if answer != 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}

fn wide(path: &Path) -> Vec<u16> {
    path.as_os_str().encode_wide().chain([0]).collect()
}

/// Windows has no limit that ends a process for the size of a file.
pub fn fail_writes_past_the_size_limit() {}
