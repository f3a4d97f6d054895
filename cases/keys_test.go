package cases

import (
	"os"
	"strings"
	"testing"
)

func TestReferenceNamesEachKeyAndCase(t *testing.T) {
	reference, err := os.ReadFile("../docs/case-file.md")
	if err != nil {
		t.Fatal(err)
	}
	for _, keys := range sections {
		for _, key := range keys {
			if page := string(reference); !strings.Contains(page, "`"+key+"`") && !strings.Contains(page, "["+key+"]") {
				t.Errorf("docs/case-file.md lacks the key %s", key)
			}
		}
	}
	command, err := os.ReadFile("../docs/command.md")
	if err != nil {
		t.Fatal(err)
	}
	for _, name := range Gallery() {
		if !strings.Contains(string(command), "`"+name+"`") {
			t.Errorf("docs/command.md lacks the case %s", name)
		}
	}
}
