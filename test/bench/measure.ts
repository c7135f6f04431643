// Pinned processes, and the statistics of their rounds.

import { execFile, execFileSync } from 'node:child_process'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'

// A child that is pinned itself is told which cores its parent had.
const allowed = (process.env.BENCH_CORES ??= /Cpus_allowed_list:\s*(\S+)/.exec(
  readFileSync('/proc/self/status', 'utf8'),
)![1])
const cores = allowed.split(/[,-]/)

export const onServerCore = ['taskset', '-c', cores[0]]
const onClientCore = ['taskset', '-c', cores.at(-1)!]

/** What a script in this folder prints as JSON. It sees no proxy of the caller's. */
export const runPinned = async (script: string, job = {}, env = {}, node = process.execPath) => {
  const [command, ...args] = [...onClientCore, node, join(__dirname, script), JSON.stringify(job)]
  const { stdout } = await promisify(execFile)(command, args, {
    env: Object.fromEntries(
      Object.entries({ ...process.env, ...env }).filter(([name]) => !/_proxy$/i.test(name)),
    ),
  })
  return JSON.parse(stdout)
}

/**
 * Runs a script in this folder on the server's core, with a network of its own that leads nowhere, and
 * with 127.0.0.1 as the system's name server. Without a second interface, resolvers would find no IPv4.
 */
export const runInOwnNetwork = (script: string, job: object, dir: string) => {
  const resolvConf = join(dir, 'resolv.conf')
  writeFileSync(resolvConf, 'nameserver 127.0.0.1\n')
  const setUp = [
    'ip link add one type veth peer name other',
    'ip address add 192.0.2.1 dev one',
    ...['lo', 'one', 'other'].map((name) => `ip link set ${name} up`),
    'mount --bind "$0" /etc/resolv.conf',
    'exec "$@"',
  ].join(' && ')
  const node = [process.execPath, ...process.execArgv, join(__dirname, script), JSON.stringify(job)]
  const asRoot = process.getuid?.() === 0 ? [] : ['--map-root-user']
  execFileSync(
    'unshare',
    [...asRoot, '--net', '--mount', 'sh', '-c', setUp, resolvConf, ...onServerCore, ...node],
    { stdio: 'inherit' },
  )
}

export const median = (values: number[]) => {
  const sorted = values.toSorted((a, b) => a - b)
  const middle = (sorted.length - 1) / 2
  return (sorted[Math.floor(middle)] + sorted[Math.ceil(middle)]) / 2
}

/** Plays one round, and gives the results in the order of the names. */
type Round = <A>(names: string[], run: (name: string) => Promise<A>) => Promise<A[]>

/** One result for each name in each round. The order moves on by one from round to round. */
const inRounds =
  (play: Round) =>
  async <A>(count: number, names: string[], run: (name: string) => Promise<A>) => {
    const rounds: Array<Record<string, A>> = []
    for (let round = 0; round < count; round++) {
      const order = names.map((_, at) => names[(at + round) % names.length])
      const results = await play(order, run)
      rounds.push(Object.fromEntries(order.map((name, at) => [name, results[at]])))
    }
    return rounds
  }

/** The runs of a round come one after the other. */
export const interleave = inRounds(async (names, run) => {
  const results = []
  for (const name of names) results.push(await run(name))
  return results
})

/**
 * The runs of a round come at the same time. They share the client's core, so whatever slows the
 * machine slows each alike, and a difference of a few percent shows.
 */
export const together = inRounds((names, run) => Promise.all(names.map((name) => run(name))))

export const whole = (value: number) => Math.round(value).toLocaleString('en-US')

/** The median, and the range around it. */
export const spread = (ratios: number[]) =>
  `${median(ratios).toFixed(2)} (${Math.min(...ratios).toFixed(2)}–${Math.max(...ratios).toFixed(2)})`

export const printRow = (...cells: string[]) => console.log(`| ${cells.join(' | ')} |`)

export const printHeading = (...cells: string[]) => {
  console.log()
  printRow(...cells)
  printRow(...cells.map(() => '---'))
}
