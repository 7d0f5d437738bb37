// How our plugins talk to the simulator's node: over the socket that is Gazebo's standard input,
// so Gazebo needs no network. As in Gazebo 11's own transport, each protobuf message follows eight
// hexadecimal digits that give its length. The first is a FileDescriptorSet that defines the rest.
#pragma once

#include <google/protobuf/descriptor.h>
#include <google/protobuf/descriptor.pb.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <initializer_list>
#include <set>
#include <string>

namespace ldws {

namespace pb = google::protobuf;

constexpr int kHeaderSize = 8;

// When the simulator's node has gone, there is nothing left to do or to save.
template <typename Transfer>
void TransferAll(Transfer transfer, std::string &bytes) {
  for (size_t done = 0; done < bytes.size();) {
    const ssize_t count = transfer(STDIN_FILENO, &bytes[done], bytes.size() - done);
    if (count < 0 && errno == EINTR) continue;
    if (count <= 0) _exit(0);
    done += count;
  }
}

inline void Send(const pb::Message &message) {
  char header[kHeaderSize + 1];
  std::snprintf(header, sizeof header, "%08x", static_cast<unsigned>(message.ByteSizeLong()));
  std::string bytes = header;
  message.AppendToString(&bytes);
  TransferAll(write, bytes);
}

inline void Receive(pb::Message &message) {
  std::string header(kHeaderSize, '\0');
  TransferAll(read, header);
  std::string bytes(std::stoul(header, nullptr, 16), '\0');
  TransferAll(read, bytes);
  if (!message.ParseFromString(bytes)) _exit(1);
}

// Each file follows the files that it imports.
inline void Describe(const pb::FileDescriptor *file, pb::FileDescriptorSet &files,
                     std::set<const pb::FileDescriptor *> &seen) {
  if (!seen.insert(file).second) return;
  for (int i = 0; i < file->dependency_count(); ++i) Describe(file->dependency(i), files, seen);
  file->CopyTo(files.add_file());
}

inline void SendDefinitions(std::initializer_list<const pb::Descriptor *> types) {
  pb::FileDescriptorSet files;
  std::set<const pb::FileDescriptor *> seen;
  for (const auto *type : types) Describe(type->file(), files, seen);
  Send(files);
}

}  // namespace ldws
