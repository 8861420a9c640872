// Reads an object of numbers and rectangular arrays. Stan's own reader also knows tuples, and is several times slower.
#pragma once

#include <rapidjson/document.h>
#include <stan/io/array_var_context.hpp>

#include <fstream>
#include <sstream>

namespace relistan {

// Puts the numbers in column-major order, and says whether all are integers.
inline bool flatten(const rapidjson::Value& value, const std::size_t* dims, std::size_t rank, std::size_t stride,
                    double* place) {
  if (rank ? !value.IsArray() || value.Size() != *dims : !value.IsNumber())
    throw std::invalid_argument("the data hold something other than numbers and rectangular arrays");
  if (!rank) return *place = value.GetDouble(), value.IsInt();
  bool is_whole = true;
  for (std::size_t i = 0; i < *dims; ++i)
    is_whole &= flatten(value[i], dims + 1, rank - 1, stride * *dims, place + i * stride);
  return is_whole;
}

template <typename Number>
struct Variables {
  std::vector<std::string> names;
  std::vector<Number> values;
  std::vector<std::vector<std::size_t>> dims;

  void add(const char* name, const std::vector<double>& own, const std::vector<std::size_t>& shape) {
    names.push_back(name), values.insert(values.end(), own.begin(), own.end()), dims.push_back(shape);
  }
};

// No path gives no variables.
inline stan::io::array_var_context read_json(const std::string& path) {
  std::ostringstream text;
  if (path.empty()) text << "{}";
  else if (!(text << std::ifstream(path).rdbuf())) throw std::invalid_argument("cannot open " + path);
  rapidjson::Document document;
  document.Parse<rapidjson::kParseNanAndInfFlag | rapidjson::kParseFullPrecisionFlag>(text.str().c_str());
  if (document.HasParseError() || !document.IsObject()) throw std::invalid_argument(path + " is not a JSON object");
  Variables<double> reals;
  Variables<int> integers;
  for (const auto& member : document.GetObject()) {
    std::vector<std::size_t> dims;
    std::size_t size = 1;
    for (const auto* first = &member.value; size && first->IsArray(); first = first->Begin())
      size *= dims.emplace_back(first->Size());
    std::vector<double> values(size);
    const bool is_whole = flatten(member.value, dims.data(), dims.size(), 1, values.data());
    is_whole ? integers.add(member.name.GetString(), values, dims) : reals.add(member.name.GetString(), values, dims);
  }
  return {reals.names, reals.values, reals.dims, integers.names, integers.values, integers.dims};
}

}  // namespace relistan
