#include "drivers/code/python_imports.hpp"

#include <algorithm>
#include <filesystem>
#include <map>
#include <span>

namespace troupe::code {
namespace {

struct python_token {
  enum class sort { name, text, sign };

  sort kind = sort::sign;
  /// Of a text, what is between its quotes.
  std::string_view spelling;

  bool is(std::string_view wanted) const { return kind != sort::text && spelling == wanted; }
};

using python_tokens = std::span<const python_token>;

struct python_statement {
  std::vector<python_token> tokens;
  int line = 0;
  bool is_at_margin = false;
};

bool is_name_letter(char letter) {
  return (letter >= 'a' && letter <= 'z') || (letter >= 'A' && letter <= 'Z') ||
         (letter >= '0' && letter <= '9') || letter == '_' || static_cast<unsigned char>(letter) >= 0x80;
}

/// Splits source into logical lines, without comments.
class python_lexer {
 public:
  explicit python_lexer(std::string_view source) : rest_(source) {
    if (rest_.starts_with("\xEF\xBB\xBF")) rest_.remove_prefix(3);
  }

  bool has_more() const { return !rest_.empty(); }

  python_statement next() {
    python_statement statement{.line = line_, .is_at_margin = is_name_letter(rest_.front())};
    int depth = 0;
    while (!rest_.empty()) {
      const char first = rest_.front();
      if (first == '#') {
        take(rest_.find('\n'));
      } else if (first == '\\') {
        take(rest_.starts_with("\\\r\n") ? 3 : 2);
      } else if (first == '"' || first == '\'') {
        statement.tokens.push_back({python_token::sort::text, take_text()});
      } else if (is_name_letter(first)) {
        const auto name = take(std::ranges::find_if_not(rest_, is_name_letter) - rest_.begin());
        const bool is_prefix = name.size() <= 2 && name.find_first_not_of("rRbBfFuU") == std::string::npos &&
                               (rest_.starts_with('"') || rest_.starts_with('\''));
        if (!is_prefix) statement.tokens.push_back({python_token::sort::name, name});
      } else {
        const auto sign = take(1);
        if (first == '\n' && depth <= 0) break;
        if (std::string_view("([{").find(first) != std::string::npos) ++depth;
        if (std::string_view(")]}").find(first) != std::string::npos) --depth;
        if (first > ' ') statement.tokens.push_back({python_token::sort::sign, sign});
      }
    }
    return statement;
  }

 private:
  std::string_view take(std::size_t count) {
    const auto taken = rest_.substr(0, count);
    rest_.remove_prefix(taken.size());
    line_ += static_cast<int>(std::ranges::count(taken, '\n'));
    return taken;
  }

  std::string_view take_text() {
    const bool is_long = rest_.starts_with(R"(""")") || rest_.starts_with("'''");
    const auto quote = take(is_long ? 3 : 1);
    std::size_t end = 0;
    while (end < rest_.size() && !rest_.substr(end).starts_with(quote) && (is_long || rest_[end] != '\n'))
      end += rest_[end] == '\\' ? 2 : 1;
    const auto text = take(end);
    if (rest_.starts_with(quote)) take(quote.size());
    return text;
  }

  std::string_view rest_;
  int line_ = 1;
};

bool skip_token(python_tokens& rest, std::string_view wanted) {
  if (rest.empty() || !rest.front().is(wanted)) return false;
  rest = rest.subspan(1);
  return true;
}

std::string take_dotted_name(python_tokens& rest) {
  std::string name;
  while (!rest.empty() && rest.front().kind == python_token::sort::name && !rest.front().is("import")) {
    name += rest.front().spelling;
    rest = rest.subspan(1);
    if (!skip_token(rest, ".")) break;
    name += '.';
  }
  return name;
}

/// As in `a.b as c, d`.
std::vector<std::string> take_name_list(python_tokens& rest) {
  std::vector<std::string> names;
  skip_token(rest, "(");
  for (auto name = take_dotted_name(rest); !name.empty(); name = take_dotted_name(rest)) {
    names.push_back(std::move(name));
    if (skip_token(rest, "as")) take_dotted_name(rest);
    if (!skip_token(rest, ",")) break;
  }
  return names;
}

/// `rest` follows the bracket of `import_module(` or `__import__(`.
void read_import_call(python_tokens rest, int line, python_needs& needs) {
  if (skip_token(rest, "name")) skip_token(rest, "=");
  if (rest.size() < 2 || rest.front().kind != python_token::sort::text) return;
  auto name = rest.front().spelling;
  const auto gap = name.find_first_of("{%");
  python_import found{.is_open = gap != std::string::npos || rest[1].is("+"), .line = line};
  if (found.is_open) name = name.substr(0, name.substr(0, gap).rfind('.') + 1);
  for (; name.starts_with('.'); name.remove_prefix(1)) ++found.level;
  if (name.ends_with('.')) name.remove_suffix(1);
  found.module = name;
  if (found.level == 0 && name.empty()) return;
  rest = rest.subspan(1);
  if (skip_token(rest, ",") && skip_token(rest, "package")) skip_token(rest, "=");
  if (found.level > 0 && !rest.empty() && rest.front().kind == python_token::sort::text) {
    auto package = rest.front().spelling;
    for (; found.level > 1; --found.level) package = package.substr(0, package.rfind('.'));
    found.level = 0;
    found.module = std::string(package) + (name.empty() ? "" : ".") + found.module;
  }
  needs.imports.push_back(std::move(found));
}

/// Generous, since a folder too many costs only a look.
path_addition read_path(python_tokens tokens, const std::map<std::string_view, path_addition>& variables) {
  path_addition path;
  for (const auto& token : tokens) {
    std::string_view piece;
    if (token.kind == python_token::sort::text) {
      piece = token.spelling;
      if (!path.folder.empty() && piece.starts_with('/')) piece.remove_prefix(1);
    } else if (const auto known = variables.find(token.spelling); known != variables.end()) {
      path.climbs += known->second.climbs;
      piece = known->second.folder;
    }
    if (token.is("parent") || token.is("dirname") || token.is("pardir")) ++path.climbs;
    if (token.is("parents")) path.climbs += 3;
    if (!piece.empty()) path.folder = (std::filesystem::path(path.folder) / piece).string();
  }
  path.climbs = std::min(path.climbs, 8);
  return path;
}

bool mentions(python_tokens tokens, std::string_view name) {
  return std::ranges::any_of(tokens, [&](const auto& token) { return token.is(name); });
}

void read_imports(const python_statement& statement, python_needs& needs) {
  for (python_tokens rest = statement.tokens; !rest.empty();) {
    python_import found{.is_certain = statement.is_at_margin && rest.size() == statement.tokens.size(),
                        .line = statement.line};
    if (skip_token(rest, "from")) {
      while (skip_token(rest, ".")) ++found.level;
      found.module = take_dotted_name(rest);
      if (!skip_token(rest, "import")) continue;
      found.members = take_name_list(rest);
      needs.imports.push_back(std::move(found));
    } else if (skip_token(rest, "import")) {
      for (auto& name : take_name_list(rest)) needs.imports.emplace_back(found).module = std::move(name);
    } else if (skip_token(rest, "import_module") || skip_token(rest, "__import__")) {
      if (skip_token(rest, "(")) read_import_call(rest, statement.line, needs);
    } else {
      rest = rest.subspan(1);
    }
  }
}

/// `from package import *` imports the modules that `__all__` lists.
python_import read_exports(const python_statement& statement) {
  python_import exports{.level = 1, .line = statement.line};
  for (const auto& token : statement.tokens) {
    if (token.kind == python_token::sort::text) exports.members.emplace_back(token.spelling);
  }
  return exports;
}

}  // namespace

python_needs scan_python(std::string_view source) {
  constexpr std::size_t longest_path_statement = 60;
  python_needs needs;
  std::map<std::string_view, path_addition> variables;
  const bool may_add_paths = source.find("sys.path") != std::string::npos;
  for (python_lexer lexer(source); lexer.has_more();) {
    const auto statement = lexer.next();
    const python_tokens tokens = statement.tokens;
    read_imports(statement, needs);
    if (tokens.size() < 3) continue;
    if (tokens[0].is("__all__")) needs.imports.push_back(read_exports(statement));
    if (!may_add_paths || tokens.size() > longest_path_statement) continue;
    if (mentions(tokens, "sys") && mentions(tokens, "path")) {
      needs.additions.push_back(read_path(tokens, variables));
    } else if (tokens[1].is("=")) {
      auto path = read_path(tokens.subspan(2), variables);
      if (path.folder.size() < 1024) variables[tokens[0].spelling] = std::move(path);
    }
  }
  return needs;
}

}  // namespace troupe::code
