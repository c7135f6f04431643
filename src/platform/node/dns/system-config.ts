// What this machine says about names. It is read again when its files change.

import { parseHosts, parseSearchList, type SearchList } from '../../../rules/host-names'
import { orUndefined } from '../../../shared/parse-error'
import { Stopwatch } from '../clock'
import { environment } from '../net/environment'
import type { Addresses } from './resolver'

const { isIP } = process.getBuiltinModule('node:net')

export interface SystemConfig {
  readonly hosts: ReadonlyMap<string, Addresses>
  readonly search: SearchList
  /** It differs whenever the rest may. */
  readonly version: string
}

const read = (known: SystemConfig | undefined): SystemConfig => {
  const { readFileSync, statSync } = process.getBuiltinModule('node:fs')
  const { SystemRoot = 'C:\\Windows', LOCALDOMAIN, RES_OPTIONS } = environment()
  const folder = process.platform === 'win32' ? `${SystemRoot}/System32/drivers/etc` : '/etc'
  const files = ['hosts', 'resolv.conf'].map((name) => {
    const path = `${folder}/${name}`
    const stats = statSync(path, { throwIfNoEntry: false })
    return stats && { path, state: [stats.ino, stats.size, stats.ctimeMs] }
  })
  const version = JSON.stringify([files, LOCALDOMAIN, RES_OPTIONS])
  if (version === known?.version) return known
  const [hosts = '', resolvConf = ''] = files.map((file) => file && readFileSync(file.path, 'utf8'))
  return {
    hosts: parseHosts(hosts, (word) => isIP(word) !== 0),
    search: parseSearchList(resolvConf, LOCALDOMAIN, RES_OPTIONS),
    version,
  }
}

const checkEvery = 1000

export class ConfigWatcher {
  private config: SystemConfig | undefined
  private checked: Stopwatch | undefined

  /** `undefined` if the files have never been readable, as under Node's permission model. */
  current(): SystemConfig | undefined {
    if (this.checked && this.checked.elapsed() < checkEvery) return this.config
    this.checked = new Stopwatch()
    return (this.config = orUndefined(() => read(this.config)) ?? this.config)
  }
}

export const emptyConfig: SystemConfig = {
  hosts: new Map(),
  search: { domains: [], ndots: 1 },
  version: '',
}

/** Whether the machine has a way out over IPv6 and none over IPv4. */
export const isIpv6Only = (): boolean => {
  const interfaces = orUndefined(() => process.getBuiltinModule('node:os').networkInterfaces())
  const outward = Object.values(interfaces ?? {})
    .flatMap((addresses) => addresses ?? [])
    .filter(({ internal, address }) => !internal && !/^(?:fe80:|169\.254\.)/.test(address))
  return outward.length > 0 && outward.every(({ family }) => family === 'IPv6')
}
