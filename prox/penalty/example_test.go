package penalty_test

import (
	"fmt"

	"github.com/femsolve/femsolve/prox/penalty"
)

// The prox of total variation flattens small steps and keeps large ones.
func Example() {
	signal, flat := []float64{1, 1.2, 0.8, 1, 5, 5.2}, make([]float64, 6)
	penalty.TotalVariation{Lambda: 0.4}.Prox(flat, signal, 1)
	fmt.Printf("%.2f\n", flat)
	// Output: [1.10 1.10 1.10 1.10 4.90 4.90]
}
