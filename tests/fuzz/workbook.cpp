#include <boost/crc.hpp>
#include <map>
#include <string>

#include "compiler/exchange/table/rule_table.hpp"
#include "grammar/file.hpp"
#include "tests/fuzz/harness.hpp"

// The input is an archive. A mutation that libzip's checksum would catch never reaches the XML, so
// any other input is tried as the content of an .ods file, and as the sheet of an .xlsx file.
namespace {

void append_bytes(std::string& bytes, std::size_t value, int count) {
  for (int i = 0; i < count; ++i) bytes += static_cast<char>(value >> (8 * i));
}

// Without compression, as PKWARE's APPNOTE.TXT lays it out in section 4.3.
std::string archive_of(const std::map<std::string, std::string>& members) {
  std::string files;
  std::string directory;
  for (const auto& [name, content] : members) {
    boost::crc_32_type checksum;
    checksum.process_bytes(content.data(), content.size());
    std::string header(10, '\0');
    append_bytes(header, checksum.checksum(), 4);
    append_bytes(header, content.size(), 4);
    append_bytes(header, content.size(), 4);
    append_bytes(header, name.size(), 4);
    directory.append("PK\1\2").append(2, '\0').append(header).append(10, '\0');
    append_bytes(directory, files.size(), 4);
    directory += name;
    files.append("PK\3\4").append(header).append(name).append(content);
  }
  std::string end = std::string("PK\5\6").append(4, '\0');
  append_bytes(end, members.size(), 2);
  append_bytes(end, members.size(), 2);
  append_bytes(end, directory.size(), 4);
  append_bytes(end, files.size(), 6);
  return files + directory + end;
}

void read_workbook(const std::string& bytes) {
  sam::fuzz::read_and_check([&] { return sam::read_rule_workbook({"book.xlsx", bytes}); });
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string text = sam::fuzz::text_of(data, size);
  if (text.starts_with("PK")) {
    read_workbook(text);
    return 0;
  }
  read_workbook(archive_of({{"content.xml", text}}));
  // One text serves as the cells, their styles and the shared strings.
  read_workbook(archive_of(
      {{"xl/workbook.xml", R"(<workbook><sheets><sheet name="A" r:id="a"/></sheets></workbook>)"},
       {"xl/_rels/workbook.xml.rels",
        R"(<Relationships><Relationship Id="a" Type="/worksheet" Target="a.xml"/>)"
        R"(<Relationship Type="/styles" Target="a.xml"/>)"
        R"(<Relationship Type="/sharedStrings" Target="a.xml"/></Relationships>)"},
       {"xl/a.xml", text}}));
  return 0;
}
