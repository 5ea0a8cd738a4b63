// The name-value pairs of a call.
#pragma once

#include <algorithm>
#include <cctype>
#include <optional>

#include "input.hpp"

namespace rispp::mex {

/// A row of characters, or one of MATLAB's strings.
inline std::optional<std::string> word_of(const mxArray* array) {
  if (std::string(mxGetClassName(array)) == "string" && mxGetNumberOfElements(array) == 1)
    array = call_host("char", array);
  if (!mxIsChar(array) || mxGetM(array) != 1) return {};
  char letters[64] = "";
  mxGetString(array, letters, sizeof letters);
  std::string word = letters;
  for (char& letter : word) letter = letter >= ' ' && letter <= '~' ? letter : '?';
  return word;
}

/// Letter case and underscores do not count, so Python's names work too.
inline bool same_word(const char* a, const char* b) {
  for (;; ++a, ++b) {
    while (*a == '_') ++a;
    while (*b == '_') ++b;
    if (std::tolower(*a) != std::tolower(*b)) return false;
    if (!*a) return true;
  }
}

/// Python's name as MATLAB spells it: NumStreams for num_streams.
inline std::string spelt(const char* name) {
  std::string word;
  for (const char* at = name; *at; ++at)
    if (*at != '_')
      word += at == name || at[-1] == '_' ? static_cast<char>(std::toupper(*at)) : *at;
  return word;
}

using Words = std::vector<std::string>;

inline std::string listed(const Words& words) {
  std::string list;
  for (const std::string& word : words) list += text(list.empty() ? "'" : ", '", word, "'");
  return list;
}

inline const std::string* find_word(const Words& words, const std::string& word) {
  for (const std::string& known : words)
    if (same_word(known.c_str(), word.c_str())) return &known;
  return nullptr;
}

class Pairs {
 public:
  /// The pairs are those from `arguments[first]` on. Of two with one name the later counts.
  Pairs(const mxArray* const* arguments, int first, int count, const Words& names) {
    for (int i = first; i < count; i += 2) {
      const auto word = word_of(arguments[i]);
      if (!word) fail(kOption, "argument ", i + 1, " should be a name, such as 'Power'");
      const std::string* name = find_word(names, *word);
      if (!name) fail(kOption, "'", *word, "' is not one of this function's ", listed(names));
      if (i + 1 == count) fail(kOption, "'", *name, "' has no value");
      pairs_.insert(pairs_.begin(), {*name, arguments[i + 1]});
    }
  }

  Input operator[](const char* name) const { return {spelt(name), find(name)}; }

  bool is_struct(const char* name) const { return find(name) && mxIsStruct(find(name)); }
  /// That field of a value that is a design.
  Input field(const char* name, const char* field) const {
    const mxArray* design = find(name);
    const mxArray* value =
        mxGetNumberOfElements(design) == 1 ? mxGetField(design, 0, field) : nullptr;
    if (!value) fail(kType, name, " should be a theta, or one design with the field ", field);
    return {text(name, ".", field), value};
  }

  /// [] stands for the default.
  bool given(const char* name) const {
    const mxArray* value = find(name);
    return value && (mxGetNumberOfDimensions(value) > 2 || mxGetM(value) > 0 || mxGetN(value) > 0);
  }

  /// In lower case, and empty if it is.
  std::string word(const char* name) const {
    if (!find(name) || mxGetNumberOfElements(find(name)) == 0) return "";
    auto word = word_of(find(name));
    if (!word) fail(kType, spelt(name), " should be one word");
    for (char& letter : *word) letter = static_cast<char>(std::tolower(letter));
    return *word;
  }

  bool flag(const char* name) const {
    const auto is_flag = [](Complex z) { return z == 0.0 || z == 1.0; };
    return (*this)[name].expect(is_flag, "true or false").number(0) != 0;
  }

  /// One of the `choices`, of which the first is the default.
  std::string choice(const char* name, const Words& choices) const {
    const mxArray* value = find(name);
    if (!value || mxGetNumberOfElements(value) == 0) return choices[0];
    const auto word = word_of(value);
    if (!word) fail(kType, name, " should be one word of ", listed(choices));
    if (const std::string* known = find_word(choices, *word)) return *known;
    fail(kValue, name, " is '", *word, "', expected ", listed(choices));
  }

 private:
  const mxArray* find(const char* name) const {
    for (const auto& [key, value] : pairs_)
      if (same_word(key.c_str(), name)) return value;
    return nullptr;
  }

  std::vector<std::pair<std::string, const mxArray*>> pairs_;
};

}  // namespace rispp::mex
