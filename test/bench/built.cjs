// The package that is measured: this one, or the other build of `--against`.

module.exports = require(process.env.BENCH_BUILD ?? '../..')
