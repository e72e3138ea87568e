/* A section with an address gets a last segment of its own, which the generator can grow. The
 * address is a multiple of every page size. GNU ld and lld both read this. */
SECTIONS { .lv2bridge 0x100000 : { *(.lv2bridge) } } INSERT AFTER .bss;
