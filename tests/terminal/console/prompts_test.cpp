#include "terminal/prompt_view.hpp"
#include "tests/records/audit/event_script.hpp"
#include "tests/support/catch.hpp"

using namespace troupe;
using namespace troupe::terminal;
using namespace std::chrono_literals;

namespace {

const std::string three_buttons =
    "'title':'LEDs','body':'All green?','media':{'type':'image','path':'ok.png'},'timeout_s':60,"
    "'buttons':[{'id':'ok','label':'OK','key':'Enter','color':'green'},{'id':'bad','label':'Bad','key':'F'},"
    "{'id':'quit','label':'Quit'}]";

std::string form_of(const std::string& components) {
  return "'buttons':[{'id':'submit','label':'Submit'}],'components':[" + components + "]";
}

/// An operator at a keyboard, in made-up time.
struct operator_desk {
  prompt_queue queue;
  key_decoder decoder;
  duration now = 10s;
  std::string answers;

  void happen(const std::string& line) { queue.apply(event_script("0 " + line).at(0), "A100", now); }
  void ask(const std::string& id, const std::string& fields) {
    happen("prompt.shown s1 look {'prompt_id':'" + id + "','attended':true," + fields + "}");
  }
  void show(const std::string& id, const std::string& fields) {
    ask(id, fields);
    queue.mark_shown();
  }
  void wait(duration time) {
    now += time;
    if (const auto answer = queue.settle(now))
      answers += answer->prompt_id + ':' + answer->button +
                 (answer->values.is_null() ? "" : to_text(answer->values));
  }
  void type(std::string_view bytes, duration gap = 400ms) {
    for (const auto& typed : decoder.decode(bytes, now)) {
      queue.type(typed, now);
      wait(gap);
    }
  }
  void scan(std::string_view bytes) { type(bytes, 20ms); }
  lines question() const { return dialog_question(*queue.current(), 80, {}); }
};

}  // namespace

TEST_CASE("A button is pressed by its key in either case, or by its digit") {
  const auto [typed, button] = GENERATE(table<std::string, std::string>({{"\r", "p:ok"},
                                                                         {"f", "p:bad"},
                                                                         {"F", "p:bad"},
                                                                         {"3", "p:quit"},
                                                                         {"x", ""},
                                                                         {"4", ""},
                                                                         {"\033OP", ""}}));
  operator_desk desk;
  desk.show("p", three_buttons);
  desk.type(typed);
  CHECK(desk.answers == button);
}

TEST_CASE("A scanned barcode presses nothing, even if its Enter comes late") {
  operator_desk desk;
  desk.show("p", three_buttons);
  desk.scan("F123F\r");
  desk.wait(1s);
  desk.scan("1F");
  desk.wait(150ms);
  desk.type("\r");
  CHECK(desk.answers.empty());
  desk.type("f");
  CHECK(desk.answers == "p:bad");
}

TEST_CASE("Keys typed before a prompt showed are discarded, with the rest of their burst") {
  operator_desk desk;
  desk.ask("p", form_of("{'type':'text_input','key':'serial'}"));
  desk.type("x\r");
  desk.scan("A1");
  desk.queue.mark_shown();
  desk.scan("00\r");
  desk.wait(1s);
  desk.type("B2\r");
  CHECK(desk.answers == R"(p:submit{"serial":"B2"})");
}

TEST_CASE("Prompts are asked in order, and a key for one that has closed does not answer the next") {
  operator_desk desk;
  desk.happen("prompt.shown s1 {'prompt_id':'unattended','attended':false," + three_buttons + "}");
  desk.ask("display", "'buttons':[],'components':[{'type':'text'}]");
  for (const auto* id : {"a", "b", "c", "d"}) desk.show(id, three_buttons);
  desk.type("1", 10ms);
  desk.happen("prompt.unanswered s1 {'prompt_id':'a'}");
  desk.happen("prompt.answered s1 {'prompt_id':'c'}");
  desk.queue.mark_shown();
  desk.wait(1s);
  desk.type("21");
  desk.queue.mark_shown();
  desk.type("3");
  CHECK(desk.answers == "b:badd:quit");
  CHECK(desk.queue.current() == nullptr);
}

TEST_CASE("A form asks for each input in turn until it is valid") {
  operator_desk desk;
  desk.show(
      "p", form_of("{'type':'text','key':'note'},{'type':'number_input','key':'bar','max':5},"
                   "{'type':'text_input','key':'part','locked':true,'default_value':'P1'},"
                   "{'type':'switch','key':'lit','default_value':true},"
                   "{'type':'checklist','key':'seen','options':[{'value':'a'},{'value':'b','label':'Bent'}]},"
                   "{'type':'radio','key':'size','options':[2,1]}"));
  desk.type("9\r");
  CHECK(desk.question() == lines{"  bar (up to 5)", "  bar: must be at most 5"});
  desk.type("2\r\033[A1.5\r\r");
  CHECK(desk.question() == lines{"  seen (several, with commas)", "    1) a", "    2) Bent"});
  desk.type("bent, 1\r1\r");
  CHECK(desk.answers == R"(p:submit{"bar":1.5,"part":"P1","lit":true,"seen":["b","a"],"size":"1"})");
}

TEST_CASE("A scanner fills an input, but does not submit the form") {
  operator_desk desk;
  desk.show("p", form_of("{'type':'text_input','key':'serial'}"));
  desk.scan("A100\r\n");
  desk.wait(1s);
  CHECK(desk.answers.empty());
  desk.type("\r");
  CHECK(desk.answers == R"(p:submit{"serial":"A100"})");
}

TEST_CASE("The Enter that ends a form's last input does not choose among several buttons") {
  operator_desk desk;
  desk.show("p", three_buttons + ",'components':[{'type':'text_input','key':'why'}]");
  desk.type("f\r");
  CHECK(desk.answers.empty());
  desk.type("f");
  CHECK(desk.answers == R"(p:bad{"why":"f"})");
}

TEST_CASE("A prompt shows its unit, countdown, content and buttons") {
  operator_desk desk;
  desk.show("p", three_buttons);
  const auto& open = *desk.queue.current();
  CHECK(dialog_heading(open, 2, desk.now + 1500ms, {}) ==
        "== s1, unit A100, 59 s left, 2 more prompts waiting ==");
  CHECK(dialog_content(open, 80, {}) == lines{"  LEDs", "  image: ok.png", "  All green?"});
  CHECK(desk.question() == lines{"  [ 3: Quit ]  [ 2 or F: Bad ]  [ 1 or Enter: OK ]"});
  CHECK_THAT(dialog_question(open, 80, {true})[0], Catch::Contains("\033[32m[ 1 or Enter: OK ]"));
  operator_desk other;
  other.show("p", three_buttons + ",'button_layout':'left_first'");
  CHECK(other.question() == lines{"  [ 1 or Enter: OK ]  [ 2 or F: Bad ]  [ 3: Quit ]"});
}

TEST_CASE("A form's displays follow its updates") {
  operator_desk desk;
  desk.show("p", form_of("{'type':'progress','key':'done','label':'Flash'}"));
  desk.happen("prompt.updated s1 {'prompt_id':'p','values':{'done':50}}");
  CHECK(dialog_content(*desk.queue.current(), 80, {}) == lines{"  Flash: [##########----------] 50%"});
}
