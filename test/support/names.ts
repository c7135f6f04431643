// Stand-ins for what the system knows of names, so that no test asks a name server of the machine's.

import { isIP } from 'node:net'
import { afterTest } from './cleanup'
import { type Question, startNameServer, type Zone } from './name-server'

const dns = process.getBuiltinModule('node:dns')
const fs = process.getBuiltinModule('node:fs')

const replace = <T, K extends keyof T>(owner: T, key: K, value: unknown) => {
  const original = owner[key]
  owner[key] = value as T[K]
  afterTest(() => (owner[key] = original))
}

/** Takes the place of `dns.lookup`. A name for which `find` gives nothing does not exist. */
export const systemResolver = (
  find: (name: string) => string | undefined | Promise<string | undefined> = () => undefined,
) => {
  const asked: string[] = []
  const original = dns.lookup
  replace(
    dns,
    'lookup',
    async (name: string, options: never, answer: (...all: unknown[]) => void) => {
      // Node's servers and UDP sockets pass their own addresses through it.
      if (isIP(name)) return original(name, options, answer)
      asked.push(name)
      const address = await find(name)
      if (address) answer(null, [{ address, family: 4 }])
      else answer(Object.assign(new Error(`getaddrinfo ENOTFOUND ${name}`), { code: 'ENOTFOUND' }))
    },
  )
  return asked
}

/** Makes the hosts file and resolv.conf be those of a folder. */
export const systemFiles = (folder: string) => {
  for (const name of ['statSync', 'readFileSync'] as const) {
    const original = fs[name] as (path: unknown, options: unknown) => unknown
    replace(fs, name, (path: unknown, options: unknown) =>
      original(
        /^\/etc\/(?:hosts|resolv\.conf)$/.test(String(path))
          ? folder + String(path).slice(4)
          : path,
        options,
      ),
    )
  }
}

/** A name server until the test ends. `asked` has the names of the questions for IPv4. */
export const nameServer = async (zone: Zone) => {
  const questions: Question[] = []
  const { address, close } = await startNameServer((question) => {
    questions.push(question)
    return zone(question)
  })
  afterTest(close)
  const asked = () => questions.filter(({ family }) => family === 4).map(({ name }) => name)
  return { address, asked }
}
