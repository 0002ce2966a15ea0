"""The Conan 2 recipe. Rust comes from the machine, as it does for the CMake build that this drives."""

import os
import re

from conan import ConanFile
from conan.tools.cmake import CMake, CMakeToolchain, cmake_layout
from conan.tools.files import copy, load, rm, rmdir


class Jpeghuff(ConanFile):
    name = "jpeghuff"
    description = "JPEG's Huffman coding (ITU-T T.81) as a library of its own"
    license = "MIT"
    topics = ("jpeg", "huffman", "dng")
    package_type = "library"
    settings = "os", "arch", "compiler", "build_type"
    options = {"shared": [True, False], "with_command": [True, False]}
    default_options = {"shared": False, "with_command": False}
    exports_sources = "CMakeLists.txt", "Cargo.*", "LICENSE", "build.rs", "cmake/*", "include/*", "src/*"

    def set_version(self):
        manifest = load(self, os.path.join(self.recipe_folder, "Cargo.toml"))
        self.version = re.search(r'^version = "(.*)"', manifest, re.MULTILINE).group(1)

    def configure(self):
        # The wrapper is only headers, so one package serves every C++ standard and library.
        self.settings.rm_safe("compiler.cppstd")
        self.settings.rm_safe("compiler.libcxx")

    def layout(self):
        cmake_layout(self)

    def generate(self):
        toolchain = CMakeToolchain(self)
        toolchain.cache_variables["BUILD_TESTING"] = False
        toolchain.cache_variables["JPEGHUFF_BUILD_ACCELERATOR"] = False
        toolchain.cache_variables["JPEGHUFF_BUILD_COMMAND"] = bool(self.options.with_command)
        toolchain.cache_variables["JPEGHUFF_RUST_TARGET"] = self.conf.get("user.jpeghuff:rust_target", default="")
        toolchain.generate()

    def build(self):
        cmake = CMake(self)
        cmake.configure()
        cmake.build()

    def package(self):
        CMake(self).install()
        copy(self, "LICENSE", self.source_folder, os.path.join(self.package_folder, "licenses"))
        # Conan writes its own files for CMake and pkg-config.
        for folder in ("lib/cmake", "lib/pkgconfig", "share"):
            rmdir(self, os.path.join(self.package_folder, folder))
        # CMake installs both libraries, and a package holds one.
        static = ("libjpeghuff.a", "jpeghuff-static.lib")
        shared = ("libjpeghuff.so*", "libjpeghuff*.dylib", "jpeghuff.dll", "libjpeghuff.dll.a", "jpeghuff.lib")
        for pattern in static if self.options.shared else shared:
            rm(self, pattern, self.package_folder, recursive=True)

    def package_info(self):
        has_msvc_abi = os.path.exists(os.path.join(self.package_folder, "lib", "jpeghuff-static.lib"))
        self.cpp_info.libs = ["jpeghuff-static" if has_msvc_abi else "jpeghuff"]
        if self.options.shared:
            return
        self.cpp_info.set_property("cmake_target_aliases", ["jpeghuff::static"])
        if self.settings.os == "Windows":
            self.cpp_info.system_libs = ["kernel32", "ntdll", "userenv", "ws2_32", "dbghelp"]
            if has_msvc_abi:
                self.cpp_info.system_libs.append("legacy_stdio_definitions")
        elif self.settings.os in ("Linux", "FreeBSD"):
            self.cpp_info.system_libs = ["pthread", "dl", "m"]
