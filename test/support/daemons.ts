// Real servers on loopback, for the interop tests and the benchmark.

import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { chmodSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { type AddressInfo, connect, createServer } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { loopback } from './certificates'

export const freePorts = async (count: number) => {
  const servers = Array.from({ length: count }, () => createServer().listen(0, '127.0.0.1'))
  await Promise.all(servers.map((server) => once(server, 'listening')))
  const ports = servers.map((server) => (server.address() as AddressInfo).port)
  await Promise.all(servers.map((server) => once(server.close(), 'close')))
  return ports
}

const answers = (port: number) =>
  new Promise((resolve) => {
    const socket = connect(port, '127.0.0.1', () => resolve(socket.destroy()))
    socket.on('error', () => resolve(false))
  })

/** Runs a command in a new folder with these files, and waits until it listens. */
export const startDaemon = async (
  port: number,
  [command, ...args]: string[],
  files: Record<string, string | Uint8Array> = {},
) => {
  const dir = mkdtempSync(join(tmpdir(), 'fp-useragent-'))
  // Started by root, nginx serves as another user.
  chmodSync(dir, 0o755)
  for (const [name, content] of Object.entries(files))
    writeFileSync(join(dir, name), content, { mode: 0o644 })
  const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin` }
  const child = spawn(command, args, { cwd: dir, env, stdio: ['ignore', 'ignore', 'pipe'] })
  let log = ''
  child.stderr.on('data', (text) => (log = (log + text).slice(-2000)))
  child.on('error', (error) => (log += error.message))
  const closed = new Promise((resolve) => child.on('close', resolve))
  const stop = async () => {
    child.kill()
    await closed
    rmSync(dir, { recursive: true, force: true })
  }
  for (let tries = 0; !(await answers(port)); tries++) {
    if (tries > 300 || child.exitCode !== null) {
      await stop()
      throw new Error(`${command} did not start; .ci/run lists the packages to install. ${log}`)
    }
    await sleep(50)
  }
  return Object.assign(stop, { dir })
}

/** nginx on three ports. `prefix` is a command to run it under. */
export const startNginx = async (
  site: string,
  files: Record<string, string | Uint8Array>,
  prefix: string[] = [],
) => {
  const [plain, secure, http2] = await freePorts(3)
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
    (kind) => `${kind}_temp_path ${kind};`,
  )
  const config = `
    daemon off; pid nginx.pid; error_log stderr; worker_processes 1; worker_rlimit_nofile 8192;
    events { worker_connections 4096; }
    http {
      access_log off; ${temporary.join(' ')}
      types { application/json json; text/html html; }
      server {
        listen 127.0.0.1:${plain} backlog=4096;
        listen 127.0.0.1:${secure} ssl http2;
        listen 127.0.0.1:${http2} http2;
        ssl_certificate cert.pem; ssl_certificate_key key.pem; ssl_protocols TLSv1.2 TLSv1.3;
        root .;
        ${site}
      }
    }`
  const stop = await startDaemon(
    plain,
    [...prefix, 'nginx', '-p', '.', '-e', 'stderr', '-c', 'nginx.conf'],
    {
      ...files,
      'nginx.conf': config,
      'cert.pem': loopback.cert,
      'key.pem': loopback.key,
    },
  )
  return {
    stop,
    dir: stop.dir,
    http: `http://127.0.0.1:${plain}`,
    https: `https://127.0.0.1:${secure}`,
    h2c: `http://127.0.0.1:${http2}`,
  }
}
