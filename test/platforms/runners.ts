// Each runs the suite in one platform, from a folder in which the package is installed.

import { type BuildOptions, buildSync } from 'esbuild'
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { chromium } from 'playwright-core'
import { afterTest, tempDir } from '../support/cleanup'
import { run, runTool } from '../support/command'
import { evaluateInFirefox } from './firefox'

export type Report = { passed: string[]; failed: string[] }
export type Setting = { url: string; [name: string]: unknown }
export type Runner = (dir: string, setting: Setting) => Promise<Report>

const installed = (path: string) => join(__dirname, 'node_modules', path)

export const bundle = (dir: string, contents: string, options: BuildOptions) =>
  buildSync({
    stdin: { contents, resolveDir: dir },
    bundle: true,
    format: 'esm',
    ...options,
    write: false,
  }).outputFiles[0].text

const importSuite = `import { runSuite } from './suite.mjs'`

const script = (setting: Setting) => `${importSuite}
  runSuite(${JSON.stringify(setting)}).then((report) => console.log(JSON.stringify(report)))`

const asScript =
  (command: string[], env = {}): Runner =>
  async (dir, setting) => {
    writeFileSync(join(dir, 'main.mjs'), script(setting))
    return JSON.parse(await run([...command, 'main.mjs'], dir, env))
  }

export const inNode = asScript([process.execPath])

/** It may use the network on loopback, and may not read the environment. */
export const inDeno: Runner = (dir, setting) =>
  asScript(
    [
      installed('@deno/linux-x64-glibc/deno'),
      'run',
      '--no-lock',
      '--allow-net=127.0.0.1',
      `--allow-read=${dir}`,
    ],
    {
      DENO_NO_UPDATE_CHECK: '1',
      DENO_DIR: tempDir(),
      ...(setting.wire === 'sockets' && { all_proxy: setting.closed }),
    },
  )(dir, setting)

export const inBun = asScript([installed('@oven/bun-linux-x64/bin/bun'), '--no-install'], {
  DO_NOT_TRACK: '1',
  BUN_RUNTIME_TRANSPILER_CACHE_PATH: '0',
})

/** The bundle runs where it cannot find any package. */
export const bundledInNode =
  (options: BuildOptions): Runner =>
  async (dir, setting) => {
    const file = join(tempDir(), options.format === 'cjs' ? 'main.cjs' : 'main.mjs')
    writeFileSync(file, bundle(dir, script(setting), options))
    return JSON.parse(await run([process.execPath, file]))
  }

export const inJsdom: Runner = async (dir, setting) => {
  const test = `${importSuite}
    test('the suite', async () => {
      const report = await runSuite(${JSON.stringify(setting)})
      require('node:fs').writeFileSync('report.json', JSON.stringify(report))
    }, 60000)`
  writeFileSync(
    join(dir, 'jsdom.test.js'),
    bundle(dir, test, { format: 'cjs', packages: 'external' }),
  )
  const config = {
    rootDir: dir,
    transform: {},
    testEnvironment: installed('jest-environment-jsdom'),
  }
  await runTool(['jest', '--config', JSON.stringify(config), 'jsdom.test.js'], dir)
  return JSON.parse(readFileSync(join(dir, 'report.json'), 'utf8'))
}

const workerdConfig = `
  using Workerd = import "/workerd/workerd.capnp";
  const config :Workerd.Config = (
    services = [
      (name = "suite", worker = (
        modules = [(name = "worker.mjs", esModule = embed "worker.mjs")],
        compatibilityDate = "2025-01-01",
        globalOutbound = "loopback",
      )),
      (name = "loopback", network = (allow = ["127.0.0.0/8"])),
    ],
    sockets = [(name = "http", address = "127.0.0.1:0", http = (), service = "suite")],
  );`

export const inWorkerd: Runner = async (dir, setting) => {
  const worker = `${importSuite}
    export default { fetch: async (request) => Response.json(await runSuite(await request.json())) }`
  const conditions = ['workerd', 'worker', 'browser']
  writeFileSync(join(dir, 'worker.mjs'), bundle(dir, worker, { conditions }))
  writeFileSync(join(dir, 'config.capnp'), workerdConfig)
  const workerd = spawn(
    installed('@cloudflare/workerd-linux-64/bin/workerd'),
    ['serve', 'config.capnp', '--control-fd=1'],
    { cwd: dir },
  )
  afterTest(() => workerd.kill('SIGKILL'))
  let log = ''
  workerd.stderr.on('data', (text) => (log += text))
  const [line] = await Promise.race([once(workerd.stdout, 'data'), once(workerd, 'close')])
  if (workerd.exitCode !== null) throw new Error(log)
  const { port } = JSON.parse(line)
  const answer = await fetch(`http://127.0.0.1:${port}`, {
    method: 'POST',
    body: JSON.stringify(setting),
  })
  if (!answer.ok) throw new Error(log)
  return (await answer.json()) as Report
}

/** Opens a page, and gives what the expression comes to there. */
const evaluateInChromium = async (url: string, expression: string) => {
  const browser = await chromium.launch({
    executablePath: process.env.CHROMIUM ?? (await run(['which', 'chromium'])).trim(),
    args: [
      '--disable-quic',
      '--no-proxy-server',
      '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
    ],
  })
  afterTest(() => browser.close())
  const page = await browser.newPage()
  await page.goto(url)
  return page.evaluate(expression)
}

export const browsers = { Chromium: evaluateInChromium, Firefox: evaluateInFirefox }

/** The server at `url` has the bundled suite. */
export const inBrowser =
  (browser: keyof typeof browsers): Runner =>
  async (_, setting) => {
    const given = JSON.stringify(setting)
    const program = `import('${setting.url}/suite.js').then(({ runSuite }) => runSuite(${given}))`
    return (await browsers[browser](setting.url, program)) as Report
  }
