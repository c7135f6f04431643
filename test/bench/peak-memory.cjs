const { readFileSync } = require('node:fs')

/** In MiB. `process.resourceUsage` would count the parent's memory at the time of the fork. */
module.exports = () => /VmHWM:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))[1] / 1024
