package safedir

import (
	"errors"
	"io/fs"
	"syscall"

	"golang.org/x/sys/unix"
)

// ChangeOf returns the ctime and inode behind a FileInfo from package os, and zeros for any other.
func ChangeOf(info fs.FileInfo) (changed int64, inode uint64) {
	if st, ok := info.Sys().(*syscall.Stat_t); ok {
		return st.Ctim.Nano(), st.Ino
	}
	return 0, 0
}

func renameNoReplace(from int, name string, to int, newName string) error {
	return unix.Renameat2(from, name, to, newName, unix.RENAME_NOREPLACE)
}

func renameExchange(from int, name string, to int, newName string) error {
	return unix.Renameat2(from, name, to, newName, unix.RENAME_EXCHANGE)
}

func birthTime(dir int, name string) (int64, error) {
	var st unix.Statx_t
	err := call("stat", name, func() error { return unix.Statx(dir, name, unix.AT_SYMLINK_NOFOLLOW, unix.STATX_BTIME, &st) })
	if err != nil && !errors.Is(err, unix.ENOSYS) && !errors.Is(err, unix.EPERM) { // Old kernels and containers lack statx.
		return 0, err
	}
	if st.Mask&unix.STATX_BTIME == 0 {
		return 0, nil
	}
	return st.Btime.Sec*1e9 + int64(st.Btime.Nsec), nil
}

func makeSpecial(dir int, name string, mode fs.FileMode) error {
	switch mode.Type() {
	case fs.ModeNamedPipe:
		return unix.Mknodat(dir, name, unix.S_IFIFO|uint32(mode.Perm()), 0)
	case fs.ModeSocket:
		return unix.Mknodat(dir, name, unix.S_IFSOCK|uint32(mode.Perm()), 0)
	}
	return ErrWrongKind
}
