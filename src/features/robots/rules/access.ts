// What a robots.txt file allows one crawler: RFC 9309 §2.2.1 and §2.2.2.

import { urlText } from '../../../message/request/request'
import { parseUrl } from '../../../uri/host'
import { toTarget } from '../../../uri/target'
import { productToken, type Robots, type RobotsGroup, type RobotsRule } from './parse'
import { matches, spellingsOfPath } from './pattern'

export const robotsPath = '/robots.txt'

/** The part of a file that is for one crawler. */
export interface AgentRules {
  /** The most specific is the first, and an Allow comes before a Disallow of the same length. */
  readonly rules: ReadonlyArray<RobotsRule>
  /** In seconds. */
  readonly crawlDelay: number
}

/** A crawler that passes for a browser has its own name further on: `Mozilla/5.0 (compatible; FooBot/1.0)`. */
const ownName = (agent: string): string => agent.replace(/^Mozilla\/.*?\bcompatible; */i, '')

/** All the groups that name the crawler, or else those for `*`. */
export const rulesFor = (agent: string, { groups }: Robots): AgentRules => {
  const token = productToken(ownName(agent))
  const tests: ReadonlyArray<(name: string) => boolean> = [
    (name) => name === token,
    // By the RFC's grammar, a name ends before its first digit.
    (name) => name.split(/\d/, 1)[0] === token,
  ]
  const named = (test: (name: string) => boolean): ReadonlyArray<RobotsGroup> =>
    groups.filter(({ agents }) => agents.some(({ name }) => test(name)))
  const isOurs =
    tests.find((test) => token !== '' && named(test).length > 0) ?? ((name) => name === '*')
  const own = named(isOurs)
  return {
    rules: own
      .flatMap(({ rules }) => rules)
      .sort((a, b) => b.pattern.length - a.pattern.length || Number(b.allow) - Number(a.allow)),
    crawlDelay: own
      .flatMap(({ agents }) => agents.filter(({ name }) => isOurs(name)))
      .reduce((longest, { crawlDelay = 0 }) => Math.max(longest, crawlDelay), 0),
  }
}

/** The rule that forbids a URL, if one does. */
export const forbiddingRule = ({ rules }: AgentRules, url: URL): RobotsRule | undefined => {
  const { path } = toTarget(url, url.href)
  if (path === robotsPath) return undefined
  const spellings = spellingsOfPath(path)
  const rule = rules.find(({ pattern }) => spellings.some((one) => matches(pattern, one)))
  return rule?.allow ? undefined : rule
}

/** Text such as `a.test/b` is a path to a link, and a host and a path to `GET`. */
const readingsOf = (text: string): ReadonlyArray<URL> => {
  const asLink = parseUrl(text, 'http://localhost/')
  const asRequest = /^[/.?]|:\/\//.test(text) ? undefined : parseUrl(`http://${text}`)
  return [asLink, asRequest].filter((url) => url !== undefined)
}

/**
 * Whether the file lets a crawler fetch a URL, or a path. Text that is no URL is not allowed. A name
 * with a digit is not one that RFC 9309 lets a file address, and gets the rules for `*`.
 *
 * @example
 * ```ts
 * const robots = Robots.parse('User-agent: *\nDisallow: /private')
 * assert.equal(Robots.allows('FooBot', 'https://example.test/private/a')(robots), false)
 * ```
 */
export const allows =
  (agent: string, url: string | URL) =>
  (robots: Robots): boolean => {
    const name = /^[a-z_-]*\d/i.test(ownName(agent)) ? '*' : agent
    const rules = rulesFor(name, robots)
    const readings = readingsOf(urlText(url))
    return readings.length > 0 && !readings.some((reading) => forbiddingRule(rules, reading))
  }
