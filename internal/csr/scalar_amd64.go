//go:build !purego

package csr

import "golang.org/x/sys/cpu"

func init() {
	if cpu.X86.HasAVX2 && cpu.X86.HasFMA {
		kernels = kernelSet{multiplyFMA, pushFMA, pullFMA, pullResidualFMA}
	}
}

func multiplyFMA(p *pass) float64
func pushFMA(p *pass)
func pullFMA(p *pass)
func pullResidualFMA(p *pass)
