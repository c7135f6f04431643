// What a system's resolver is told by its two files: hosts(5) and resolv.conf(5).

/** How a name is completed before a name server is asked for it. */
export interface SearchList {
  readonly domains: ReadonlyArray<string>
  /** A name with fewer dots is tried in the domains first. */
  readonly ndots: number
}

export const withoutFinalDot = (name: string): string => name.replace(/\.$/, '')

const wordsOf = (line: string): ReadonlyArray<string> => line.match(/\S+/g) ?? []

const linesOf = (text: string): ReadonlyArray<ReadonlyArray<string>> =>
  text.split(/[\r\n]/).map((line) => wordsOf(line.replace(/[#;].*/, '').toLowerCase()))

/** The addresses of each name in a hosts file. */
export const parseHosts = (
  text: string,
  isAddress: (word: string) => boolean,
): ReadonlyMap<string, ReadonlyArray<string>> => {
  const hosts = new Map<string, string[]>()
  for (const [address = '', ...names] of linesOf(text)) {
    if (!isAddress(address)) continue
    for (const name of names.map(withoutFinalDot))
      hosts.set(name, [...(hosts.get(name) ?? []), address])
  }
  return hosts
}

/** The last line of a kind counts, and the variables LOCALDOMAIN and RES_OPTIONS come after all lines. */
export const parseSearchList = (
  resolvConf: string,
  localDomain: string | undefined,
  resOptions = '',
): SearchList => {
  const search = localDomain === undefined ? '' : `search ${localDomain}`
  const lines = linesOf(`${resolvConf}\n${search}\noptions ${resOptions}`)
  const domains = lines.findLast(([key]) => key === 'search' || key === 'domain')?.slice(1) ?? []
  const ndots = lines
    .flatMap(([key, ...options]) => (key === 'options' ? options : []))
    .findLast((option) => /^ndots:\d+$/.test(option))
  return {
    domains: domains.map(withoutFinalDot).filter((domain) => domain !== ''),
    ndots: ndots ? Math.min(Number(ndots.slice('ndots:'.length)), 15) : 1,
  }
}

/** The full names that a name may stand for, in the order in which they are tried. */
export const searchOrder = (
  name: string,
  { domains, ndots }: SearchList,
): ReadonlyArray<string> => {
  if (name.endsWith('.')) return [withoutFinalDot(name)]
  const completed = domains.map((domain) => `${name}.${domain}`)
  return name.split('.').length > ndots ? [name, ...completed] : [...completed, name]
}

/** RFC 6761 §6.3: these names mean this machine, and no name server is asked for them. */
export const isLocalhost = (name: string): boolean => /(?:^|\.)localhost\.?$/.test(name)
