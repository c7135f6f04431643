// The pure function alone. Nothing here opens a connection.

import { isPublicAddress } from '../../src'

test.each([
  '8.8.8.8',
  '172.32.0.1',
  '100.128.0.1',
  '2606:4700::1111',
  '::ffff:8.8.8.8',
  '64:ff9b::808:808',
])('%s is public', (ip) => expect(isPublicAddress(ip)).toBe(true))

test.each([
  ...['0.0.0.0', '0.1.2.3', '10.0.0.1', '100.64.0.1', '127.9.9.9', '169.254.1.1', '172.16.0.1'],
  ...[
    '192.0.0.1',
    '192.0.2.1',
    '192.168.0.1',
    '198.18.0.1',
    '224.0.0.1',
    '240.0.0.1',
    '255.255.255.255',
  ],
  ...[
    '::',
    '::1',
    '::7f00:1',
    '::ffff:10.0.0.1',
    '::ffff:7f00:1',
    '64:ff9b::a00:1',
    '64:ff9b:1::1',
  ],
  ...[
    '2001::1',
    '2001:db8::1',
    '2002:7f00:1::',
    'fc00::1',
    'fe80::1%eth0',
    'fec0::1',
    'ff02::1',
    '4000::1',
  ],
  ...['2130706433', '0x7f.1', '', 'example.com', '8.8.8.8 ', undefined],
])('%j is not public', (ip) => expect(isPublicAddress(ip as string)).toBe(false))
