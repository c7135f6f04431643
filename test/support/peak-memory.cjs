const { readFileSync } = require('node:fs')

/** In MiB. On Linux, `process.resourceUsage` would count the parent's memory at the time of the fork. */
module.exports = () =>
  process.platform === 'linux'
    ? /VmHWM:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))[1] / 1024
    : process.resourceUsage().maxRSS / 1024
