package safedir

import "golang.org/x/sys/unix"

// Readlink returns the target of a symbolic link in d.
func (d Dir) Readlink(name string) (string, error) {
	target, n := make([]byte, unix.PathMax), 0
	err := call("read the link", name, func() (err error) {
		n, err = unix.Readlinkat(d.fd, name, target)
		return err
	})
	return string(target[:max(n, 0)]), err
}
