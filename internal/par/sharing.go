package par

// runShift gives the 2^runShift items that count as one when blocks share them.
const runShift = 7

// A Touches collects the items that one block reads or writes.
type Touches struct {
	block  int32
	seenBy []int32 // 1 + the last block that touched each run
	runs   []int32
}

// Add notes an item.
func (t *Touches) Add(item int32) {
	if run := item >> runShift; t.seenBy[run] != t.block {
		t.seenBy[run], t.runs = t.block, append(t.runs, run)
	}
}

// NewSharingSchedule keeps apart blocks that touch the same item, or nearly.
func NewSharingSchedule(blocks, items int, touch func(block int, t *Touches)) *Schedule {
	runs, seenBy := make([][]int32, blocks), make([][]int32, Workers())
	Each(blocks, func(worker, block int) {
		if seenBy[worker] == nil {
			seenBy[worker] = make([]int32, items>>runShift+1)
		}
		t := Touches{block: int32(block + 1), seenBy: seenBy[worker]}
		touch(block, &t)
		runs[block] = t.runs
	})
	// The users of each run form a linked list; index 0 ends it.
	type use struct{ block, next int32 }
	uses, last := []use{{}}, make([]int32, items>>runShift+1)
	conflicts, listedFor := make([][]int32, blocks), make([]int, blocks)
	for block, list := range runs {
		for _, run := range list {
			for k := last[run]; k != 0; k = uses[k].next {
				if other := uses[k].block; listedFor[other] != block {
					listedFor[other], conflicts[block] = block, append(conflicts[block], other)
				}
			}
			uses = append(uses, use{int32(block), last[run]})
			last[run] = int32(len(uses) - 1)
		}
	}
	return NewSchedule(conflicts)
}
