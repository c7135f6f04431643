import { execFile } from 'node:child_process'
import { join } from 'node:path'

export const root = join(__dirname, '../..')

/** What a command prints. If it fails, the error holds all of its output. */
export const run = ([command, ...args]: string[], cwd = root, env = {}) =>
  new Promise<string>((resolve, reject) => {
    execFile(command, args, { cwd, env: { ...process.env, ...env } }, (error, stdout) =>
      error ? reject(new Error(`${error.message}\n${stdout}`)) : resolve(stdout),
    )
  })

/** Runs a command of one of the project's development dependencies. */
export const runTool = ([tool, ...args]: string[], cwd = root) =>
  run([join(root, 'node_modules/.bin', tool), ...args], cwd)
