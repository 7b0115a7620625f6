"""What every package needs: errors, notices, safe files, text, hashing and compiling."""

from followship.common.conda import load_cpp_runtime

load_cpp_runtime()
