/* Runs a harness on each file of a folder, so that ordinary builds keep it working. */
#include <dirent.h>
#include <fcntl.h>
#include <unistd.h>

#include "harness.h"

int main(int argc, char **argv) {
    DIR *folder = argc == 2 ? opendir(argv[1]) : NULL;
    REQUIRE(folder);
    int count = 0;
    for (const struct dirent *entry; (entry = readdir(folder));) {
        if (entry->d_name[0] == '.')
            continue;
        static uint8_t bytes[1 << 16];
        int file = openat(dirfd(folder), entry->d_name, O_RDONLY);
        ssize_t size = read(file, bytes, sizeof bytes);
        REQUIRE(size >= 0 && close(file) == 0);
        LLVMFuzzerTestOneInput(bytes, (size_t)size);
        count++;
    }
    closedir(folder);
    return count == 0;
}
