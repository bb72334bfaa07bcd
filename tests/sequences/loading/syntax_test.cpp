#include "tests/sequences/loading/loaded_text.hpp"
#include "tests/support/temp_folder.hpp"

namespace troupe::testing {

TEST_CASE("JSON, YAML and TOML give one document, in file order") {
  const source_file files[]{
      {"a.json", R"({"z": "no", /* one */ "steps": [{"id": "a", "n": 1.5, "on": true,},], // two
                    })"},
      {"a.yaml", "z: no\nsteps:\n  - id: a\n    n: 1.5\n    on: true\n"},
      {"a.TOML", "z = 'no'\n[[steps]]\nid = 'a'\nn = 1.5\non = true\n"}};
  for (const auto& file : files) {
    diagnostics found;
    CHECK(to_text(parse_document(file, found).value().to_json()) ==
          R"({"z":"no","steps":[{"id":"a","n":1.5,"on":true}]})");
  }
}

TEST_CASE("a diagnostic gives the file, the line and the column in characters") {
  const char* const cases[][3]{
      {"p.json", "[\n  {\"id\": \"é\", \"lokcs\": []}\n]",
       "p.json:2:15: error: step 'é': unknown key 'lokcs'"},
      {"p.yaml", "- id: a\n  timeout_ms: soon\n",
       "p.yaml:2:15: error: step 'a': 'timeout_ms' must be a number"},
      {"p.toml", "[[steps]]\nid = 'a'\nenabled = 3\n",
       "p.toml:3:11: error: step 'a': 'enabled' must be true"},
      {"p.json", "[{\"id\": \"a\"}\n {}]", "p.json:2:2: error: not valid JSON"},
      {"p.json", "[{\"id\": \u201Ca\u201D}]", "curly quotes"},
      {"p.json", "[] /* open", "p.json:1:4: error: this comment never ends"},
      {"p.json", " ", "the file is empty"},
      {"p.json", R"([{"id": "a", "id": "b"}])", "p.json:1:14: error: the key 'id' is repeated"},
      {"p.yaml", "- id: a\n  id: b\n", "p.yaml:2:3: error: the key 'id' is repeated"},
      {"p.yaml", "- id: [a\n", "not valid YAML"},
      {"p.yaml", "- id: a\n---\n- id: b\n", "second document"},
      {"p.yaml", "&loop [*loop]", "refers to itself"},
      {"p.toml", "steps = 3,5", "decimal comma"},
      {"p.txt", "[]", "end the file's name in .json, .yaml or .toml"}};
  for (const auto& [path, text, says] : cases)
    CHECK_THAT(loaded_text(text, path).said, Catch::Contains(says));
}

TEST_CASE("one load reports every fault, in file order") {
  const loaded_text loaded(R"([{"id": "a", "on_fail": {"jump_to": "z"}},
                               {"id": "b", "lock_timeout_ms": 0},
                               {"id": "c", "pool_group": "alone"}])");
  std::vector<int> lines;
  for (const auto& one : loaded.found.sorted()) lines.push_back(one.at.line);
  CHECK(lines == std::vector{1, 2, 3});
}

TEST_CASE("a file that nests without end is refused") {
  const auto deep = std::string(200, '[') + std::string(200, ']');
  for (const auto& [path, text] : {std::pair{"p.json", deep}, {"p.yaml", deep}, {"p.toml", "a = " + deep}})
    CHECK_THAT(loaded_text(text, path).said, Catch::Contains("levels deep"));
}

TEST_CASE("files from other editors read as UTF-8 with plain line ends") {
  using namespace std::string_literals;
  const temp_folder folder;
  for (const auto& bytes :
       {"\xEF\xBB\xBF\xC2\xB5\r\n"s, "\xFF\xFE\xB5\0\r\0\n\0"s, "\xFE\xFF\0\xB5\0\n"s, "\xB5\r"s}) {
    diagnostics found;
    CHECK(read_source(folder.write("p.json", bytes), found).value().text == "\u00B5\n");
    CHECK_FALSE(found.has_errors());
  }
  diagnostics found;
  CHECK_FALSE(read_source(folder.write("p.json", "ELF\0\1"s), found));
  CHECK_THAT(all_diagnostics(found), Catch::Contains("not a text file"));
}

}  // namespace troupe::testing
