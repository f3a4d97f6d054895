package study

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/femsolve/femsolve/cases"
	"github.com/femsolve/femsolve/internal/atomicfile"
	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/mesh/vtk"
)

// formatVersion is that of all JSON files of a study. Keys may be added within a version.
const formatVersion = 1

// Names in a study's folder.
const (
	runsFolder   = "runs"
	recordFile   = "run.json"
	solutionFile = "solution.vtu"
	digestFile   = "case.json"
)

// A record is what the tables and plots need of one run.
type record struct {
	FormatVersion int             `json:"format_version"`
	Summary       cases.Summary   `json:"summary"`
	Stages        []cases.Summary `json:"stages,omitempty"`
	MeshSize      float64         `json:"h"`
	StepNorms     []cases.Number  `json:"step_norms"` // of the accepted steps on the finest mesh
	Omegas        []cases.Number  `json:"omegas"`
}

// lastCase tells which case the folder was last used for.
type lastCase struct {
	FormatVersion int    `json:"format_version"`
	Digest        string `json:"digest"`
}

// A store keeps each run in a folder of its own. Its record is written last, and
// so marks it as complete.
type store struct {
	dir      string
	inMemory map[string][]vtk.Field // without dir, the fields that a comparison needs
}

func (s *store) path(parts ...string) string {
	return filepath.Join(append([]string{s.dir, runsFolder}, parts...)...)
}

var errDamaged = errors.New("it is damaged")

// decodeVersioned refuses what a later release has written, before anything can replace it.
func decodeVersioned[T any](path string, data []byte) (value T, err error) {
	var head struct {
		Version int `json:"format_version"`
	}
	if json.Unmarshal(data, &head) == nil && head.Version > formatVersion {
		return value, fault.Inputf("%s has format version %d, which needs a newer femsolve; use that, or another folder", path, head.Version)
	}
	if head.Version < 1 || json.Unmarshal(data, &value) != nil {
		return value, fmt.Errorf("%s: %w", path, errDamaged)
	}
	return value, nil
}

func readJSON[T any](path string) (value T, err error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return value, fault.Input(err)
	}
	return decodeVersioned[T](path, data)
}

func writeJSON[T any](path string, value T) error {
	return atomicfile.Write(path, func(w io.Writer) error {
		encoder := json.NewEncoder(w)
		encoder.SetIndent("", "  ")
		return encoder.Encode(value)
	})
}

func hashOf(folder string) string { return folder[strings.LastIndex(folder, "_")+1:] }

// load finds the records of the runs by their hash, since the rest of a folder's
// name depends on what the study varied that made it.
func (s *Study) load() error {
	if s.store.dir == "" {
		return nil
	}
	last, err := readJSON[lastCase](s.store.path(digestFile))
	if err == nil && last.Digest != s.Digest {
		s.notices = append(s.notices, fmt.Sprintf("the case or its mesh has changed since the last study in %s; the results of that stay in its folder %s, but are not used", s.store.dir, runsFolder))
	} else if _, unreadable := errors.AsType[*fs.PathError](err); err != nil && !unreadable && !errors.Is(err, errDamaged) {
		return err
	}
	entries, _ := os.ReadDir(s.store.path())
	folders := map[string]string{}
	for _, entry := range entries {
		folders[hashOf(entry.Name())] = entry.Name()
	}
	for k := range s.Runs {
		r := &s.Runs[k]
		folder, found := folders[hashOf(r.Folder)]
		if !found {
			continue
		}
		r.Folder = folder
		rec, err := readJSON[record](s.store.path(folder, recordFile))
		_, noSolution := os.Stat(s.store.path(folder, solutionFile))
		switch {
		case errors.Is(err, fs.ErrNotExist):
		case errors.Is(err, errDamaged) || err == nil && (rec.Summary.Status == "" || rec.Summary.Refine != r.Preview.Refine):
			s.notices = append(s.notices, s.store.path(folder, recordFile)+" is damaged, so that run counts as missing")
		case err != nil:
			return err
		case noSolution != nil && rec.Summary.Converged && s.Reference > 0:
			s.notices = append(s.notices, s.store.path(folder, solutionFile)+" is gone and the errors need it, so that run counts as missing")
		default:
			s.records[k] = &rec
		}
	}
	return nil
}

// begin finds a folder that cannot be written, before any solve.
func (s *store) begin(digest string) error {
	if s.dir == "" {
		return nil
	}
	for _, dir := range []string{s.dir, s.path(), filepath.Join(s.dir, figuresFolder)} {
		if err := atomicfile.Prepare(dir); err != nil {
			return err
		}
	}
	return writeJSON(s.path(digestFile), lastCase{formatVersion, digest})
}

// save takes a nil file if there is no solution to keep.
func (s *store) save(ctx context.Context, folder string, rec *record, result *cases.Result, file *vtk.File) error {
	if s.dir == "" {
		if s.inMemory == nil {
			s.inMemory = map[string][]vtk.Field{}
		}
		if file != nil {
			s.inMemory[folder] = slices.DeleteFunc(file.Fields, func(f vtk.Field) bool { return f.Name != "u" && f.Name != "q" })
		}
		return nil
	}
	err := os.MkdirAll(s.path(folder), 0o777)
	if err == nil && file != nil {
		err = errors.Join(file.Save(ctx, s.path(folder, solutionFile)), atomicfile.Write(s.path(folder, "history.csv"), result.WriteHistory))
	}
	if err != nil {
		return err
	}
	return writeJSON(s.path(folder, recordFile), rec)
}

// solution has only its fields if the store is in memory.
func (s *store) solution(ctx context.Context, folder string) (*vtk.File, error) {
	if s.dir == "" {
		return &vtk.File{Fields: s.inMemory[folder]}, nil
	}
	file, err := vtk.ReadFile(ctx, s.path(folder, solutionFile))
	if err != nil && ctx.Err() == nil {
		err = fmt.Errorf("%w; remove its folder to have the run done again", err)
	}
	return file, err
}

// hasSolution takes the folder of a [Row].
func (s *store) hasSolution(folder string) bool {
	_, err := os.Stat(filepath.Join(s.dir, folder, solutionFile))
	return folder != "" && err == nil
}
