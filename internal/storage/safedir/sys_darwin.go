package safedir

import (
	"io/fs"
	"syscall"

	"golang.org/x/sys/unix"
)

// ChangeOf returns the ctime and inode behind a FileInfo from package os, and zeros for any other.
func ChangeOf(info fs.FileInfo) (changed int64, inode uint64) {
	if st, ok := info.Sys().(*syscall.Stat_t); ok {
		return st.Ctimespec.Nano(), st.Ino
	}
	return 0, 0
}

func renameNoReplace(from int, name string, to int, newName string) error {
	return unix.RenameatxNp(from, name, to, newName, unix.RENAME_EXCL)
}

func renameExchange(from int, name string, to int, newName string) error {
	return unix.RenameatxNp(from, name, to, newName, unix.RENAME_SWAP)
}

func birthTime(dir int, name string) (int64, error) {
	var st unix.Stat_t
	err := call("stat", name, func() error { return unix.Fstatat(dir, name, &st, unix.AT_SYMLINK_NOFOLLOW) })
	return st.Btim.Nano(), err
}

// makeSpecial refuses: on macOS, Go can make a FIFO only by a path, in which links would be followed.
func makeSpecial(int, string, fs.FileMode) error { return ErrWrongKind }
