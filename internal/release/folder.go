package release

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// Write makes the folder, which must be new or empty. It appears whole or not at all.
func (r *Release) Write(ctx context.Context, dir string) (err error) {
	if entries, err := os.ReadDir(dir); len(entries) > 0 {
		return fmt.Errorf("%s is not empty, and a release is never overwritten: name a new folder, or check this one with --check", dir)
	} else if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("a release needs a new folder: %w", err)
	}
	if target, err := filepath.EvalSymlinks(dir); err == nil {
		dir = target
	}
	if dir, err = filepath.Abs(dir); err != nil {
		return err
	}
	part := dir + "." + rand.Text()[:8] + ".part"
	if err := os.MkdirAll(part, 0o777); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(part)) }()
	if _, err := r.fill(ctx, part); err != nil {
		return err
	}
	// Neither call touches a folder that another command has filled meanwhile.
	if info, err := os.Lstat(dir); err == nil && info.IsDir() {
		if err := os.Remove(dir); err != nil {
			return fmt.Errorf("%w: name a new folder within it", err)
		}
	}
	return os.Rename(part, dir)
}

// sums holds the SHA-256 of files, by their names.
type sums map[string]string

func (s sums) names() []string { return slices.Sorted(maps.Keys(s)) }

// fill writes all files into an empty folder.
func (r *Release) fill(ctx context.Context, dir string) (sums, error) {
	files, err := r.files(ctx)
	if err != nil {
		return nil, err
	}
	made := sums{}
	for _, f := range files {
		sum, err := f.create(dir)
		if err != nil {
			return nil, err
		}
		made[f.name] = sum
	}
	_, err = file{sumsFile, made.write}.create(dir)
	return made, errors.Join(err, ctx.Err())
}

func (f file) create(dir string) (sum string, err error) {
	out, err := os.Create(filepath.Join(dir, f.name))
	if err != nil {
		return "", err
	}
	hash := sha256.New()
	err = errors.Join(f.write(io.MultiWriter(out, hash)), out.Sync(), out.Close())
	return fmt.Sprintf("%x", hash.Sum(nil)), err
}

// write writes the list that `sha256sum -c` reads.
func (s sums) write(w io.Writer) error {
	for _, name := range s.names() {
		if _, err := fmt.Fprintf(w, "%s  %s\n", s[name], name); err != nil {
			return err
		}
	}
	return nil
}

var sumLine = regexp.MustCompile(`^([0-9a-f]{64}) [ *](?:\./)?([\w.-]+)\s*$`)

func readSums(dir string) (sums, error) {
	path := filepath.Join(dir, sumsFile)
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, fmt.Errorf("%s is no whole release: %w", dir, err)
	}
	listed := sums{}
	for i, line := range slices.Collect(strings.Lines(string(text))) {
		match := sumLine.FindStringSubmatch(line)
		if match == nil {
			return nil, fmt.Errorf("%s, line %d: expected a SHA-256 and the name of a file in the folder", path, i+1)
		}
		listed[match[2]] = match[1]
	}
	return listed, nil
}

func sumOf(path string) (string, error) {
	f, err := os.Open(path)
	if err != nil {
		return "", err
	}
	hash := sha256.New()
	_, err = io.Copy(hash, f)
	return fmt.Sprintf("%x", hash.Sum(nil)), errors.Join(err, f.Close())
}
