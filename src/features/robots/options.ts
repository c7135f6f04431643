import type { Feature, Outgoing } from '../../core/feature'
import { duration, type OptionRules, optionsProblem } from '../../shared/option-rules'
import { RobotsGuard } from './robots'
import { productToken } from './rules/parse'

/** For the option `robots`. Each client that is made from it fetches the files by itself. */
export interface RobotsPolicy {
  readonly _tag: 'RobotsPolicy'
}

/** Who the crawler is. */
export interface RobotsOptions {
  /** The name that robots.txt knows it by, such as `FooBot`. It is the first word, or the one after `compatible;`. */
  readonly agent: string
  /** The longest Crawl-delay that is kept to, in ms. 30 s unless set. */
  readonly maxCrawlDelay?: number | undefined
}

const rules: OptionRules<RobotsOptions> = {
  agent: {
    expected: "a crawler's name, such as FooBot",
    accepts: (agent) => typeof agent === 'string' && productToken(agent) !== '',
  },
  maxCrawlDelay: duration,
}

export const robots = (options: RobotsOptions): Feature<Outgoing> => ({
  problem: () => optionsProblem('Robots.obey', rules, options, ['agent']),
  start: (next, platform) =>
    new RobotsGuard(next, options.agent, options.maxCrawlDelay ?? 30_000, platform),
})
