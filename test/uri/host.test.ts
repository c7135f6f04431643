import { parseUrl } from '../../src/uri/host'

// `URL` itself accepts each of these, after quadratic work if the host is not ASCII.
test.each(['http://', '\x01http://', ' \0ht\ntp:/\r/', '\x1f//', 'http:\\\\u@'])(
  'a host of 2,000 characters after %j is refused unparsed',
  (lead) => {
    const text = lead + 'a'.repeat(2000)
    expect(new URL(text, 'http://a.test').hostname).toHaveLength(2000)
    expect(parseUrl(text, 'http://a.test')).toBeUndefined()
  },
)
