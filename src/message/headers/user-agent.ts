/** The names of the browsers that `withUserAgent` knows. The last three are current ones. */
export type UserAgentPreset =
  | 'chrome_w7_64'
  | 'firefox_w7_64'
  | 'ie_w7_64'
  | 'chrome_w81_64'
  | 'firefox_w81_64'
  | 'mob_safari_osx'
  | 'safari_osx'
  | 'chrome_osx'
  | 'firefox_linux'
  | 'chrome_linux'
  | 'chrome'
  | 'firefox'
  | 'safari'

const chrome = (platform: string, version: string): string =>
  `Mozilla/5.0 (${platform}) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/${version} Safari/537.36`

const firefox = (platform: string, version: string): string =>
  `Mozilla/5.0 (${platform}; rv:${version}) Gecko/20100101 Firefox/${version}`

const safari = (platform: string, webKit: string, product: string): string =>
  `Mozilla/5.0 (${platform}) AppleWebKit/${webKit} (KHTML, like Gecko) ${product}`

const presets: Readonly<Record<UserAgentPreset, string>> = {
  chrome_w7_64: chrome('Windows NT 6.1; WOW64', '34.0.1847.131'),
  firefox_w7_64: firefox('Windows NT 6.1; WOW64', '29.0'),
  ie_w7_64: 'Mozilla/5.0 (Windows NT 6.1; WOW64; Trident/7.0; rv:11.0) like Gecko',
  chrome_w81_64: chrome('Windows NT 6.3; WOW64', '34.0.1847.131'),
  firefox_w81_64: firefox('Windows NT 6.3; WOW64', '29.0'),
  mob_safari_osx: safari(
    'iPhone; CPU iPhone OS 7_1_1 like Mac OS X',
    '537.51.2',
    'Version/7.0 Mobile/11D201 Safari/9537.53',
  ),
  safari_osx: safari(
    'Macintosh; Intel Mac OS X 10_9_2',
    '537.75.14',
    'Version/7.0.3 Safari/537.75.14',
  ),
  chrome_osx: chrome('Macintosh; Intel Mac OS X 10_9_2', '34.0.1847.131'),
  firefox_linux: firefox('X11; Ubuntu; Linux x86_64', '29.0'),
  chrome_linux: chrome('X11; Linux x86_64', '34.0.1847.132'),
  chrome: chrome('Windows NT 10.0; Win64; x64', '156.0.0.0'),
  firefox: firefox('Windows NT 10.0; Win64; x64', '153.0'),
  safari: safari('Macintosh; Intel Mac OS X 10_15_7', '605.1.15', 'Version/26.0 Safari/605.1.15'),
}

const byName = new Map(Object.entries(presets))

/**
 * The User-Agent of a preset. Any other text comes back as it is.
 *
 * @example
 * ```ts
 * assert.match(UserAgent.resolve('firefox_linux'), /Linux.*Firefox/)
 * assert.equal(UserAgent.resolve('my-crawler/1.0'), 'my-crawler/1.0')
 * ```
 */
export const resolve = (presetOrText: UserAgentPreset | (string & Record<never, never>)): string =>
  byName.get(presetOrText) ?? presetOrText
