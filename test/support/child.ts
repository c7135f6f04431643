import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { afterTest } from './cleanup'
import { root } from './command'

/** Starts a script in its own process, with the built package as `ua`, `pipe` and `peakMemory`. */
export const startScript = (script: string, nodeOptions: string[] = []) => {
  const program = `const ua = require('./dist'); const { pipe } = require('fp-ts/function');
    const peakMemory = require('./test/support/peak-memory.cjs');
    (async () => { ${script} })()`
  const child = spawn(process.execPath, [...nodeOptions, '-e', program], {
    cwd: root,
    env: process.env,
  })
  afterTest(() => child.kill('SIGKILL'))
  return child
}

/** What the script printed. It must end by itself, and without complaint. */
export const runScript = async (script: string, nodeOptions?: string[]) => {
  const child = startScript(script, nodeOptions)
  const output = { stdout: '', stderr: '' }
  child.stdout.setEncoding('utf8').on('data', (text) => (output.stdout += text))
  child.stderr.setEncoding('utf8').on('data', (text) => (output.stderr += text))
  const [code] = await once(child, 'close')
  if (code !== 0) throw new Error(`the script ended with ${code}: ${output.stderr}`)
  return output
}
