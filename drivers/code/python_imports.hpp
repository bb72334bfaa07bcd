#pragma once

#include <string>
#include <string_view>
#include <vector>

/// Reads what Python source imports, without running it.
namespace troupe::code {

struct python_import {
  /// The leading dots of a relative import.
  int level = 0;
  /// With dots; empty in `from . import x`.
  std::string module;
  /// What follows `import` in a `from`. Each may be a module too.
  std::vector<std::string> members;
  /// Set where the name is completed at run time, as in `import_module(f"meters.{kind}")`. `module` is then
  /// the package, and any module in it may be meant.
  bool is_open = false;
  /// At the left margin, so that it runs whenever the file does, and nothing catches its failure.
  bool is_certain = false;
  int line = 0;
};

/// A statement that adds to `sys.path`.
struct path_addition {
  /// How many folders it may climb from the file's own.
  int climbs = 0;
  /// Its literals, joined as a path.
  std::string folder;
};

struct python_needs {
  std::vector<python_import> imports;
  std::vector<path_addition> additions;
};

python_needs scan_python(std::string_view source);

}  // namespace troupe::code
